// The page of `holter live --browser`.

import { get } from "./api.js";
import { penFor } from "./canvas.js";
import { byId, element, fill } from "./dom.js";
import { drawCalibration, drawGrid, drawLabels, drawTrace, LABELS_PX, PX_PER_MM, Sheet } from "./paper.js";
import { offerScales } from "./paper_controls.js";
import { state } from "./state.js";
import { MISSING, Trace } from "./trace.js";

const POLL_MS = 120;
const REST_MS = 20; // between frames, since the computer should be on its battery
const KEPT_S = 90;
const EASE_S = 0.35; // the paper catches up with the newest sample at this pace, so that it moves evenly
const RECENTRE_S = 1.5;
const LONGEST_RR_S = 4;
const STALE_S = 2.5;
const SYMBOLS = "NSVQ";

const canvas = byId("live-strip");
let trace = new Trace(0, new Int16Array());
let beats = [];
let rate = 360;
let edge = 0; // the time at the right of the paper
let middleUv = 0;
let frozen = null; // the trace and the beats as they were, while new ones still come in
let staleness;

/** Time that the line lost is left blank. On a slow line only every third sample comes, and the rest are filled in. */
function take({ time, step, samples, beats: labelled }) {
  const isNewStudy = time < trace.stop - step;
  if (isNewStudy) [trace, beats] = [new Trace(time, new Int16Array()), []];
  const start = time + samples.length * step - KEPT_S * rate;
  const joined = new Int16Array(KEPT_S * rate).fill(MISSING);
  if (trace.stop > start)
    joined.set(trace.samples.subarray(Math.max(start - trace.start, 0)), Math.max(trace.start - start, 0));
  samples.forEach((sample, index) => {
    const next = samples[index + 1] ?? sample;
    const slope = sample >> 12 === next >> 12 ? (next - sample) / step : 0;
    for (let part = 0; part < step; part++) joined[time - start + index * step + part] = sample + slope * part;
  });
  trace = new Trace(start, joined);
  for (const [at, label] of labelled) beats.push({ time: at, symbol: SYMBOLS[label], rr: intervalBefore(at) });
  beats = beats.filter((beat) => beat.time >= start && !Number.isNaN(trace.microvolts(beat.time)));
}

function intervalBefore(time) {
  const last = beats.at(-1)?.time ?? -Infinity;
  if (time - last > LONGEST_RR_S * rate) return 0;
  for (let at = last; at < time; at++) if (Number.isNaN(trace.microvolts(at))) return 0;
  return time - last;
}

function showReadings({ bpm, size_mv: sizeMv, advice }) {
  byId("bpm").textContent = bpm || "–";
  byId("size").textContent = sizeMv?.toFixed(1) ?? "–";
  const lines = advice.map(({ text, level }) => element("span", { className: level }, text));
  if (lines.map((line) => line.textContent).join("") !== byId("advice").textContent) fill(byId("advice"), lines);
}

const showSilence = (text) => showReadings({ advice: [{ text, level: "bad" }] });

async function poll(seen) {
  try {
    const answer = await get("live", { seen });
    if (answer.glimpses.length) {
      rate = answer.rate;
      answer.glimpses.forEach(take);
      showReadings(answer);
      clearTimeout(staleness);
      staleness = setTimeout(showSilence, (STALE_S - answer.age_s) * 1000, "no word from the recorder");
    }
    setTimeout(poll, POLL_MS, answer.count);
  } catch {
    clearTimeout(staleness);
    showSilence("holter live has stopped");
  }
}

function draw(now, before) {
  const seconds = (now - before) / 1000;
  const pen = penFor(canvas);
  const shown = frozen ?? { trace, beats };
  const span = (pen.width / (state.speed * PX_PER_MM)) * rate;
  const behind = shown.trace.stop - edge;
  edge += behind < 0 || behind > span ? behind : behind * Math.min(seconds / EASE_S, 1);
  middleUv += (shown.trace.levels(Math.floor(edge - span), edge).middle - middleUv) * Math.min(seconds / RECENTRE_S, 1);
  const sheet = new Sheet({
    top: LABELS_PX,
    width: pen.width,
    height: pen.height - LABELS_PX,
    start: edge - span,
    rate,
    pxPerSecond: state.speed * PX_PER_MM,
    pxPerMv: state.gain * PX_PER_MM * (state.inverted ? -1 : 1),
    middleUv,
  });
  const inSight = shown.beats.filter(({ time }) => time >= sheet.start);
  drawGrid(pen, sheet);
  drawCalibration(pen, sheet);
  drawTrace(pen, sheet, shown.trace, inSight, 1.6);
  drawLabels(pen, sheet, inSight);
  canvas.ariaLabel = `Live ECG. Beats: ${inSight.map(({ symbol }) => symbol).join(" ")}`;
  setTimeout(requestAnimationFrame, REST_MS, (next) => draw(next, now));
}

byId("freeze").onclick = ({ target }) => {
  frozen = frozen ? null : { trace, beats: [...beats] };
  target.ariaPressed = Boolean(frozen);
};
state.gain = 20;
offerScales();
poll(0);
requestAnimationFrame((now) => draw(now, now));
