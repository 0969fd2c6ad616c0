// ECG paper: the grid, the trace on it, and the row of labels and intervals above.

export const PX_PER_MM = 4;
export const SPEEDS = [6.25, 12.5, 25, 50, 100, 200]; // mm/s
export const GAINS = [2.5, 5, 10, 20, 40]; // mm/mV
export const LABELS_PX = 22;

const BEFORE_BEAT_S = 0.1;
const AFTER_BEAT_S = 0.3;
const ROOM_FOR_INTERVAL_PX = 34; // between two labels
const FIGURE_PX = [19, 10]; // of an interval that has to go beneath them
const FIGURE_ROWS = 3;

/** Turns times and microvolts into places on a sheet, and back. */
export class Sheet {
  constructor({ left = 0, top, width, height, start, rate, pxPerSecond, pxPerMv, middleUv }) {
    Object.assign(this, { left, top, width, height, start, rate, middleUv });
    this.pxPerSample = pxPerSecond / rate;
    this.pxPerUv = pxPerMv / 1000;
    this.stop = start + width / this.pxPerSample;
  }

  xOf = (time) => this.left + (time - this.start) * this.pxPerSample;
  yOf = (microvolts) => this.top + this.height / 2 - (microvolts - this.middleUv) * this.pxPerUv;
  timeAt = (x) => Math.round(this.start + (x - this.left) / this.pxPerSample);
  microvoltsAt = (y) => Math.round(this.middleUv + (this.top + this.height / 2 - y) / this.pxPerUv);

  /** Tints the part of a stretch that lies on the sheet. Returns its left edge, or null if none does. */
  shade(pen, tint, start, stop, alpha, top = this.top, height = this.height) {
    if (stop < this.start || start > this.stop) return null;
    const [left, right] = [Math.max(start, this.start), Math.min(stop, this.stop)].map(this.xOf);
    pen.box(tint, left, top, Math.max(right - left, 2), height, alpha);
    return left;
  }
}

/** Squares of 1 mm and 5 mm, which move with the trace. */
export function drawGrid(pen, sheet) {
  const { top, width, height } = sheet;
  pen.box("paper", 0, top, width, height);
  for (const [tint, step] of [
    ["fine-grid", PX_PER_MM],
    ["grid", 5 * PX_PER_MM],
  ]) {
    for (let x = Math.round(sheet.xOf(0)) % step; x < width; x += step) pen.box(tint, x, top, 1, height);
    for (let y = 0; y < height; y += step) pen.box(tint, 0, top + y, width, 1);
  }
}

/** A step of 1 mV. */
export function drawCalibration(pen, sheet) {
  const base = sheet.top + (Math.floor(sheet.height / PX_PER_MM) - 1) * PX_PER_MM + 0.5;
  const peak = base - Math.abs(sheet.pxPerUv) * 1000;
  pen.line(
    "Q",
    [
      [0, base],
      [6, base],
      [6, peak],
      [26, peak],
      [26, base],
      [32, base],
    ],
    { thickness: 1.5 },
  );
}

/** Each beat has a `time` and a `symbol`. Those that are not normal are drawn in their label's colour. */
export function drawTrace(pen, sheet, trace, beats, thickness) {
  const draw = (tint, start, stop, extra = 0) => {
    const [from, to] = [Math.max(start, sheet.start), Math.min(stop, sheet.stop)];
    pen.stroke(tint, (path) => trace.lay(path, from, to, sheet.xOf, sheet.yOf), { thickness: thickness + extra });
  };
  let drawn = sheet.start;
  beats.forEach(({ time, symbol }, index) => {
    if (symbol === "N") return;
    const [start, next] = [time, beats[index + 1]?.time ?? Infinity].map((at) => at - BEFORE_BEAT_S * sheet.rate);
    draw("trace", drawn, start);
    drawn = Math.min(time + AFTER_BEAT_S * sheet.rate, next);
    draw(symbol, start, drawn, 0.4);
  });
  draw("trace", drawn, sheet.stop);
}

/** A beat's `rr` is the samples since the one before, or 0. A line under a label says that a reviewer gave it. */
export function drawLabels(pen, sheet, beats) {
  const y = sheet.top - LABELS_PX / 2;
  const rowEnds = Array(FIGURE_ROWS).fill(-Infinity);
  for (const { time, symbol, rr, edited } of beats) {
    pen.text(symbol, symbol, sheet.xOf(time), y, { align: "center", size: 13, bold: true });
    if (edited) pen.box(symbol, sheet.xOf(time) - 5, y + 7, 10, 1.5);
    if (!rr) continue;
    const [ms, x] = [Math.round((rr * 1000) / sheet.rate), sheet.xOf(time - rr / 2)];
    const row = rowEnds.findIndex((end) => end <= x);
    if (rr * sheet.pxPerSample >= ROOM_FOR_INTERVAL_PX) {
      pen.text("muted", ms, x, y, { align: "center", size: 10 });
    } else if (row >= 0) {
      pen.text("ink", ms, x, sheet.top + (row + 0.6) * FIGURE_PX[1], { align: "center", size: 9 });
      rowEnds[row] = x + FIGURE_PX[0];
    }
  }
}
