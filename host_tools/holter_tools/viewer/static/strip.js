// The strip of ECG paper that is always in sight. Every other view steers it.

import { dragCalipers, drawCalipers, gripAt } from "./calipers.js";
import { onPointer, onResize, penFor } from "./canvas.js";
import { second, studyClock } from "./clock.js";
import { byId, clamp, isShown } from "./dom.js";
import { Excerpt } from "./excerpt.js";
import { drawLeads } from "./leads.js";
import { drawSelection, drawUnusable, notes } from "./marks.js";
import { drawCalibration, drawGrid, drawLabels, drawTrace, LABELS_PX, PX_PER_MM, Sheet, SPEEDS } from "./paper.js";
import { extendSelection, goTo, selectedSpan, selectStretch, state, update, watch, withinStudy } from "./state.js";

const AXIS_PX = 18;
const NOTE_PX = 16;
const BEAT_REACH_PX = 12;
const MARK_PX = 14;
const WAVE_TINTS = { p_on: "S", qrs_on: "rate", qrs_off: "rate", t_off: "af" };
const WHEEL_STEP = 60;
const RECENTRE_UV = 250; // the trace keeps its height on the paper until it has wandered this far

const canvas = byId("strip");
export const excerpt = new Excerpt(1.5, () => update({ arrivals: state.arrivals + 1 }));
let sheet = null;
let middleUv = 0;

/** The samples that fit across the strip. */
export const stripSpan = () => (canvas.parentElement.clientWidth / (state.speed * PX_PER_MM)) * state.study.rate;

/** Shows all of a stretch if it fits, and otherwise its onset. */
export function showStretch(start, stop, changes) {
  goTo(stop - start < 0.9 * stripSpan() ? (start + stop) / 2 : start + stripSpan() / 4, changes);
}

export function changeSpeed(steps) {
  update({ speed: SPEEDS[clamp(SPEEDS.indexOf(state.speed) + steps, 0, SPEEDS.length - 1)] });
}

/** An edit made elsewhere may have removed some. */
function keepSelectedBeats() {
  const { times } = state.selection ?? {};
  const isGone = (time) => excerpt.holds(time, time + 1) && !excerpt.beatNear(time, 0);
  if (times?.some(isGone)) update({ selection: null });
}

function draw() {
  if (!isShown(canvas)) return;
  const pen = penFor(canvas);
  const start = state.time - stripSpan() / 2;
  const stop = start + stripSpan();
  const isComplete = excerpt.holds(start, stop);
  if (!isComplete) excerpt.fetch(start, stop);
  const { middle } = excerpt.trace.levels(Math.floor(start), stop);
  if (isComplete && Math.abs(middle - middleUv) > RECENTRE_UV) middleUv = middle;
  sheet = new Sheet({
    top: LABELS_PX,
    width: pen.width,
    height: pen.height - LABELS_PX - AXIS_PX,
    start,
    rate: state.study.rate,
    pxPerSecond: state.speed * PX_PER_MM,
    pxPerMv: state.gain * PX_PER_MM * (state.inverted ? -1 : 1),
    middleUv,
  });
  const beats = excerpt.beatsBetween(start - stripSpan(), stop + stripSpan());
  drawGrid(pen, sheet);
  drawUnusable(pen, sheet, excerpt);
  drawSelection(pen, sheet);
  drawCalibration(pen, sheet);
  drawTrace(pen, sheet, excerpt.trace, beats, 1.3);
  pen.box("white", 0, 0, pen.width, LABELS_PX, 0.9);
  drawLabels(pen, sheet, beats);
  if (state.tab === "beats") drawFamilies(pen, beats);
  drawWaves(pen);
  drawAxis(pen);
  drawNotes(pen);
  drawCalipers(pen, sheet);
  const { leads } = state.study;
  if (leads.length > 1) pen.text("muted", leads[0], 8, sheet.top + 10, { bold: true, backing: "paper" });
  drawLeads(sheet);
  Object.assign(canvas.dataset, { start, stop, time: state.time, tool: state.tool });
  canvas.ariaBusy = !isComplete;
}

function drawFamilies(pen, beats) {
  for (const { time, family } of beats.filter((beat) => beat.family || !state.family)) {
    const isOpen = family === state.family;
    const style = { align: "center", size: 9, bold: isOpen, backing: isOpen ? "selected" : undefined };
    pen.text(isOpen ? "white" : "muted", family ? `F${family}` : "–", sheet.xOf(time), sheet.top + sheet.height - 24, style);
  }
}

function drawWaves(pen) {
  const { blocked = [], ...marks } = excerpt.waves;
  const inSight = (times) => times.filter((time) => sheet.start <= time && time <= sheet.stop);
  const yOf = (time) => sheet.yOf(excerpt.trace.microvolts(Math.round(time)));
  for (const time of inSight(blocked)) {
    pen.text("pause", "p", sheet.xOf(time), yOf(time) - MARK_PX, { align: "center", size: 13, bold: true });
  }
  for (const [name, times] of state.showsWaves ? Object.entries(marks) : []) {
    for (const time of inSight(times)) pen.box(WAVE_TINTS[name], sheet.xOf(time), yOf(time) - MARK_PX, 1.5, 2 * MARK_PX);
  }
  Object.assign(byId("waves"), { hidden: !state.study.hasWaves, ariaPressed: state.showsWaves });
}

function drawAxis(pen) {
  const top = sheet.top + sheet.height;
  pen.box("white", 0, top, pen.width, AXIS_PX);
  pen.line(
    "ink",
    [-4, 0, 4].map((x) => [pen.width / 2 + x, top - 5 + Math.abs(x)]),
    { thickness: 2 },
  );
  const stop = Math.min(sheet.stop, state.study.length);
  for (const time of studyClock().roundTimes(sheet.start, stop, Math.ceil(25 / state.speed))) {
    pen.box("muted", Math.round(sheet.xOf(time)), top, 1, 4);
    pen.text("muted", second(time), sheet.xOf(time), top + 11, { align: "center", size: 10 });
  }
}

/** A line at each entry and a bar under each finding and pin, in rows so that none hides another. */
function drawNotes(pen) {
  const inSight = notes().filter(({ start, stop }) => stop >= sheet.start && start <= sheet.stop);
  const rowEnds = [];
  for (const { start, stop, group, text } of inSight.sort((a, b) => a.start - b.start)) {
    const left = Math.max(sheet.xOf(start), 0);
    const free = rowEnds.findIndex((end) => end < left);
    const row = free < 0 ? rowEnds.length : free;
    const y = sheet.top + sheet.height - 3 - row * NOTE_PX;
    if (start === stop) sheet.shade(pen, group, start, stop, 0.8);
    else sheet.shade(pen, group, start, stop, 1, y, 3);
    const across = pen.text(group, text, left + 4, y - 8, { bold: true, backing: "paper" });
    rowEnds[row] = Math.max(sheet.xOf(stop), left + across + 12);
  }
}

function click(point) {
  const beat = excerpt.beatNear(sheet.timeAt(point.x), BEAT_REACH_PX / sheet.pxPerSample);
  if (point.shift && beat && state.selection?.type === "beats") {
    const [first, last] = selectedSpan();
    const beats = excerpt.beatsBetween(Math.min(first, beat.time), Math.max(last, beat.time));
    update({ selection: { type: "beats", times: beats.map(({ time }) => time) } });
  } else if (point.shift) {
    extendSelection(sheet.timeAt(point.x));
  } else {
    const time = withinStudy(sheet.timeAt(point.x));
    update({ selection: beat ? { type: "beats", times: [beat.time] } : { type: "point", time } });
  }
}

function drag(from) {
  const [{ time, tool }, pressed] = [state, sheet.timeAt(from.x)];
  if (from.shift || tool === "select") return (point) => selectStretch(pressed, sheet.timeAt(point.x));
  if (tool !== "move" || gripAt(sheet, from)) return dragCalipers(sheet, excerpt, from);
  return (point) => goTo(time + (from.x - point.x) / sheet.pxPerSample);
}

export function startStrip() {
  let pinched = 0;
  onPointer(canvas, {
    click,
    drag,
    hover: (point) => canvas.classList.toggle("gripping", Boolean(point && sheet && gripAt(sheet, point))),
    wheel(point, distance, isZoom) {
      if (!isZoom) return goTo(state.time + distance / sheet.pxPerSample);
      pinched += distance;
      if (Math.abs(pinched) < WHEEL_STEP) return;
      changeSpeed(-Math.sign(pinched));
      pinched = 0;
    },
  });
  onResize(canvas, draw);
  watch(["arrivals"], keepSelectedBeats);
  watch(["showsWaves", "arrivals"], draw);
  watch(["study", "count", "time", "speed", "gain", "inverted", "selection", "tool", "tab", "family"], draw);
}
