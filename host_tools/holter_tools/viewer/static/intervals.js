// The RR histogram and the Poincaré plot. A click on either steps through the beats that lie there.

import { get, oneAtATime } from "./api.js";
import { onPointer, onResize, penFor } from "./canvas.js";
import { byId, counted, isShown } from "./dom.js";
import { state, watch } from "./state.js";
import { stepThrough } from "./stepping.js";

const LEFT_PX = 44;
const BOTTOM_PX = 20;
const REACH_PX = 14;
const TICKS_MS = [500, 1000, 1500, 2000, 3000, 5000, 10000, 20000, 60000];
const TICK_PX = 24;

const [histogram, poincare, chooser] = ["histogram", "poincare", "interval-kind"].map(byId);
let plots = null; // {edgesMs, histogram: [[bin, beats]], poincare: [[bin before, bin, beats, symbol]]}
let fetched = "";

const refresh = oneAtATime(async () => {
  const name = `${state.study.revision} ${chooser.value}`;
  if (!isShown(histogram)) return;
  if (name !== fetched) plots = await get("intervals", { kind: chooser.value });
  fetched = name;
  drawHistogram();
  drawPoincare();
});

function frame(canvas) {
  const [width, height] = [canvas.clientWidth - LEFT_PX - 8, canvas.clientHeight - BOTTOM_PX];
  const [across, down] = [width, height].map((length) => length / (plots.edgesMs.length - 1));
  return { width, height, across, down, xOf: (bin) => LEFT_PX + bin * across, yOf: (bin) => height - bin * down };
}

function drawFrame(canvas) {
  const pen = penFor(canvas);
  const { width, height, xOf } = frame(canvas);
  pen.box("panel", LEFT_PX, 0, width, height);
  for (const [bin, text] of ticks(width)) {
    pen.box("rule", Math.round(xOf(bin)), 0, 1, height);
    pen.text("muted", text, xOf(bin), height + 11, { align: "center", size: 10 });
  }
  Object.assign(canvas.dataset, { left: LEFT_PX, width, height, edgesMs: plots.edgesMs });
  canvas.ariaBusy = false;
  return pen;
}

/** The bins are drawn alike, but those of the pauses are wider. */
function ticks(length) {
  const { edgesMs } = plots;
  const found = [];
  for (const ms of TICKS_MS.filter((each) => each < edgesMs.at(-1))) {
    const bin = edgesMs.findLastIndex((edge) => edge <= ms);
    const place = bin + (ms - edgesMs[bin]) / (edgesMs[bin + 1] - edgesMs[bin]);
    if (((place - (found.at(-1)?.[0] ?? 0)) * length) / edgesMs.length >= TICK_PX) found.push([place, `${ms / 1000} s`]);
  }
  return found;
}

/** The scale is logarithmic, since the one odd interval is what a reviewer is looking for. */
function drawHistogram() {
  const pen = drawFrame(histogram);
  const { width, height, across, xOf } = frame(histogram);
  const most = Math.max(10, ...plots.histogram.map(([, beats]) => beats));
  const heightOf = (beats) => ((height - 6) * Math.log10(2 * beats)) / Math.log10(2 * most);
  for (let beats = 1; beats <= most; beats *= 10) {
    pen.box("rule", LEFT_PX, Math.round(height - heightOf(beats)), width, 1);
    pen.text("muted", beats.toLocaleString("en"), LEFT_PX - 4, height - heightOf(beats), { align: "right", size: 9 });
  }
  const tint = chooser.value === "any" ? "N" : chooser.value;
  for (const [bin, beats] of plots.histogram) {
    pen.box(tint, xOf(bin), height - heightOf(beats), Math.max(across - 0.5, 1), heightOf(beats));
  }
}

function drawPoincare() {
  const pen = drawFrame(poincare);
  const { width, height, across, down, xOf, yOf } = frame(poincare);
  for (const [bin, text] of ticks(height)) {
    pen.box("rule", LEFT_PX, Math.round(yOf(bin)), width, 1);
    pen.text("muted", text, LEFT_PX - 4, Math.max(yOf(bin), 6), { align: "right", size: 10 });
  }
  pen.line("signal", [
    [LEFT_PX, height],
    [LEFT_PX + width, 0],
  ]);
  for (const [before, bin, beats, symbol] of plots.poincare) {
    const alpha = Math.min(0.5 + Math.log10(beats) / 4, 1);
    pen.box(symbol, xOf(before), yOf(bin + 1), Math.max(across, 2.5), Math.max(down, 2.5), alpha);
  }
}

function nearest(cells, distance) {
  const best = cells.reduce((a, b) => (distance(b) < distance(a) ? b : a), cells[0]);
  return best && distance(best) <= REACH_PX ? best : null;
}

const describe = (bin) => `${plots.edgesMs[bin]}–${plots.edgesMs[bin + 1] - 1} ms`;

/** Each gives what lies under the pointer, as a kind to step through and the number of its beats. */
function barAt({ x }) {
  const cell = nearest(plots.histogram, ([bin]) => Math.abs(frame(histogram).xOf(bin + 0.5) - x));
  return cell && [{ kind: chooser.value, bin: cell[0], name: `RR ${describe(cell[0])}` }, cell[1]];
}

function pointAt({ x, y }) {
  const { xOf, yOf } = frame(poincare);
  const cell = nearest(plots.poincare, ([before, bin]) => Math.hypot(xOf(before + 0.5) - x, yOf(bin + 0.5) - y));
  if (!cell) return null;
  const [before, bin, beats] = cell;
  return [{ kind: chooser.value, bin, before, name: `RR ${describe(bin)} after ${describe(before)}` }, beats];
}

export function startIntervals() {
  for (const [canvas, find] of [
    [histogram, barAt],
    [poincare, pointAt],
  ]) {
    onPointer(canvas, {
      click: (point) => plots && find(point) && stepThrough(find(point)[0]),
      hover(point) {
        const found = point && plots && find(point);
        canvas.title = found ? `${found[0].name}: ${counted(found[1], "beat")}` : "";
      },
    });
  }
  chooser.onchange = () => refresh();
  onResize(histogram, refresh);
  watch(["study"], refresh);
}
