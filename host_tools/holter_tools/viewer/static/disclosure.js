// Full disclosure: many minutes to a page, a row under a row.

import { onPointer, onResize, penFor } from "./canvas.js";
import { second } from "./clock.js";
import { byId, clamp, fill, isNarrow, isShown, option } from "./dom.js";
import { Excerpt } from "./excerpt.js";
import { drawSelection, drawUnusable, notes } from "./marks.js";
import { drawTrace, Sheet } from "./paper.js";
import { extendSelection, goTo, remember, selectStretch, state, toSamples, update, watch } from "./state.js";
import { stripSpan } from "./strip.js";

// The minutes on a page, and the rows that they are set in.
const LAYOUTS = new Map([
  [1, 6],
  [2, 8],
  [5, 10],
  [10, 10],
  [15, 15],
  [30, 15],
]);
const TIMES_PX = 58;
const ROW_FILL = 0.8; // the share of a row's height that the trace takes at 10 mm/mV
const LEAST_RANGE_UV = 800;
const WHEEL_PX_PER_ROW = 50;

const canvas = byId("page");
const chooser = byId("page-minutes");
const ink = document.createElement("canvas"); // the traces, which cost too much to draw at every move of the strip
const excerpt = new Excerpt(0, redraw);
let start = 0;
let sheets = [];

const rowCount = () => LAYOUTS.get(state.pageMinutes);
const rowSpan = () => toSamples(state.pageMinutes * 60) / rowCount();
const pageSpan = () => rowCount() * rowSpan();

function startAt(time) {
  const lastRow = Math.max(Math.ceil(state.study.length / rowSpan()) - rowCount(), 0);
  start = clamp(Math.floor(time / rowSpan()), 0, lastRow) * rowSpan();
  redraw();
}

export function scrollRows(rows) {
  goTo(state.time + rows * rowSpan());
  startAt(start + rows * rowSpan());
}

export function turnPage(direction) {
  if (isShown(canvas)) scrollRows(direction * rowCount());
  else goTo(state.time + direction * stripSpan());
}

function centre() {
  startAt(state.time - Math.floor((rowCount() - 1) / 2) * rowSpan());
}

function follow() {
  if (state.time < start || state.time > start + pageSpan()) centre();
  else drawMarks();
}

function redraw() {
  if (!isShown(canvas)) return;
  const isComplete = excerpt.holds(start, start + pageSpan());
  if (!isComplete) excerpt.fetch(start, start + pageSpan());
  const pen = penFor(ink);
  const [width, height] = [pen.width - TIMES_PX, pen.height / rowCount()];
  const starts = Array.from({ length: rowCount() }, (_, row) => start + row * rowSpan());
  const levels = starts.map((from) => excerpt.trace.levels(from, from + rowSpan()));
  const ranges = levels
    .map(({ low, high }) => high - low)
    .filter(Boolean)
    .sort((a, b) => a - b);
  const usualUv = Math.max(ranges[ranges.length >> 1] ?? 0, LEAST_RANGE_UV);
  const scale = {
    rate: state.study.rate,
    pxPerSecond: (width / rowSpan()) * state.study.rate,
    pxPerMv: ((ROW_FILL * height * 1000) / usualUv) * (state.gain / 10) * (state.inverted ? -1 : 1),
  };
  sheets = starts.map((from, row) => {
    const place = { left: TIMES_PX, top: row * height, width, height };
    return new Sheet({ ...place, ...scale, start: from, middleUv: levels[row].middle });
  });
  for (const sheet of sheets.filter((each) => each.start < state.study.length)) drawRow(pen, sheet);
  drawMarks();
  Object.assign(canvas.dataset, { start, stop: start + pageSpan() });
  canvas.ariaBusy = !isComplete;
}

function drawRow(pen, sheet) {
  const beats = excerpt.beatsBetween(sheet.start - sheet.rate, sheet.stop + sheet.rate);
  pen.text("muted", second(sheet.start), TIMES_PX - 6, sheet.top + sheet.height / 2, { align: "right", size: 10 });
  drawUnusable(pen, sheet, excerpt);
  drawTrace(pen, sheet, excerpt.trace, beats, rowSpan() > toSamples(30) ? 0.7 : 0.9);
  for (const { time, symbol } of beats) {
    const hasNoTrace = Number.isNaN(excerpt.trace.microvolts(time));
    if (hasNoTrace) sheet.shade(pen, symbol, time, time, symbol === "N" ? 0.35 : 1, sheet.top + sheet.height - 9, 6);
  }
}

function drawMarks() {
  if (!isShown(canvas)) return;
  const pen = penFor(canvas);
  const inSight = notes().filter((note) => note.stop >= start && note.start <= start + pageSpan());
  for (const sheet of sheets) {
    sheet.shade(pen, "N", state.time - stripSpan() / 2, state.time + stripSpan() / 2, 0.13);
    for (const note of inSight) {
      const isMoment = note.start === note.stop;
      const [top, height] = isMoment ? [sheet.top, sheet.height] : [sheet.top + sheet.height - 2, 2];
      sheet.shade(pen, note.group, note.start, note.stop, 0.9, top, height);
    }
    drawSelection(pen, sheet);
  }
}

function timeAt({ x, y }) {
  const sheet = sheets[clamp(Math.floor(y / sheets[0].height), 0, sheets.length - 1)];
  return sheet.timeAt(clamp(x, TIMES_PX, TIMES_PX + sheet.width));
}

export function startDisclosure() {
  canvas.after(ink);
  fill(
    chooser,
    [...LAYOUTS.keys()].map((minutes) => option(minutes, `${minutes} min a page`)),
  );
  if (isNarrow()) update({ pageMinutes: 1 });
  remember("pageMinutes");
  chooser.value = state.pageMinutes;
  chooser.onchange = () => update({ pageMinutes: Number(chooser.value) });
  let wheeled = 0;
  onPointer(canvas, {
    click(point) {
      if (point.shift) extendSelection(timeAt(point));
      else update({ selection: null });
      goTo(timeAt(point));
    },
    drag(from) {
      const pressed = timeAt(from);
      if (from.shift || state.tool === "select") return (point) => selectStretch(pressed, timeAt(point));
      let scrolled = 0;
      return (point) => {
        const rows = Math.round((from.y - point.y) / sheets[0].height) - scrolled;
        scrolled += rows;
        if (rows) scrollRows(rows);
      };
    },
    wheel(point, distance) {
      wheeled += distance;
      const rows = Math.trunc(wheeled / WHEEL_PX_PER_ROW);
      wheeled -= rows * WHEEL_PX_PER_ROW;
      if (rows) scrollRows(rows);
    },
  });
  onResize(canvas, centre);
  watch(["pageMinutes"], centre);
  watch(["study", "gain", "inverted"], redraw);
  watch(["time", "speed", "selection", "count"], follow);
}
