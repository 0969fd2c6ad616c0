// Two points on the strip, and what lies between them.

import { state, update, withinStudy } from "./state.js";

const GRIP_PX = 10;
const LEAST_MARCH_PX = 12;
const QRS_HALF_S = 0.12; // a beat's time lies no further than this from the start of its complex

/** The figures of a measurement, in words. */
export function readout({ kind, start, stop, startUv, stopUv, rr }) {
  const seconds = Math.abs(stop - start) / state.study.rate;
  const ms = (value) => `${Math.round(value * 1000)} ms`;
  if (kind === "amplitude") return `${(Math.abs(stopUv - startUv) / 1000).toFixed(2)} mV`;
  if (kind === "interval") return seconds ? `${ms(seconds)} · ${Math.round(60 / seconds)} bpm` : "0 ms";
  if (!rr) return `QT ${ms(seconds)} · no QTc, as the RR before is not known`;
  const rrS = rr / state.study.rate;
  const [bazett, fridericia] = [Math.sqrt(rrS), Math.cbrt(rrS)].map((root) => ms(seconds / root));
  return `QT ${ms(seconds)} · RR ${ms(rrS)} · QTc ${bazett} Bazett, ${fridericia} Fridericia`;
}

/** Which end of the calipers lies under `point`, if either does. Another tool begins its own measurement there. */
export function gripAt(sheet, point) {
  const { selection } = state;
  if (selection?.type !== "measurement" || !["move", selection.kind].includes(state.tool)) return undefined;
  const distance = (end) => {
    const across = sheet.xOf(selection[end]) - point.x;
    return Math.hypot(across, selection.kind === "amplitude" ? sheet.yOf(selection[`${end}Uv`]) - point.y : 0);
  };
  const nearer = distance("start") < distance("stop") ? "start" : "stop";
  return distance(nearer) <= GRIP_PX ? nearer : undefined;
}

/** Begins a drag that moves the end under `from`, or else opens new calipers there. */
export function dragCalipers(sheet, excerpt, from) {
  const place = (point) => ({ time: withinStudy(sheet.timeAt(point.x)), level: sheet.microvoltsAt(point.y) });
  const grip = gripAt(sheet, from);
  const other = grip === "start" ? "stop" : "start";
  const kind = grip ? state.selection.kind : state.tool;
  const fixed = grip ? { time: state.selection[other], level: state.selection[`${other}Uv`] } : place(from);
  return (point) => {
    const [first, last] = [fixed, place(point)].sort((a, b) => a.time - b.time);
    measure(excerpt, { kind, start: first.time, stop: last.time, startUv: first.level, stopUv: last.level });
  };
}

/** Moves the end of the calipers by a number of samples. */
export function nudgeCalipers(excerpt, samples) {
  const { start, stop } = state.selection;
  measure(excerpt, { ...state.selection, stop: withinStudy(Math.max(stop + samples, start)) });
}

function measure(excerpt, ends) {
  const [beat] = excerpt.beatsBetween(ends.start - QRS_HALF_S * state.study.rate, ends.stop);
  update({ selection: { ...ends, type: "measurement", rr: beat?.rr ?? 0 } });
}

/** What a pin measured, as a selection. */
export function pinned({ measure: kind, start, stop, rr, levels_uv: levels }) {
  const [startUv, stopUv] = levels ?? [0, 0];
  return kind ? { type: "measurement", kind, start, stop, startUv, stopUv, rr } : { type: "stretch", start, stop };
}

export function drawCalipers(pen, sheet) {
  for (const each of [...state.study.pins.map(pinned), state.selection]) {
    if (each?.type === "measurement") drawMeasurement(pen, sheet, each, each === state.selection ? "selected" : "pin");
  }
}

function drawMeasurement(pen, sheet, selection, tint) {
  const [left, right] = [selection.start, selection.stop].map(sheet.xOf);
  const [top, bottom] = [sheet.top, sheet.top + sheet.height];
  const line = (...points) => pen.line(tint, points, { thickness: 1.5 });
  if (selection.kind === "amplitude") {
    const levels = [selection.startUv, selection.stopUv].map(sheet.yOf);
    for (const y of levels) line([left - 16, y], [right + 16, y]);
    line(...levels.map((y) => [(left + right) / 2, y]));
  } else {
    for (const x of [left, right]) line([x, top], [x, bottom]);
    line([left, top + 24], [right, top + 24]);
  }
  // The same interval is stepped out both ways, to show whether beats march through on time.
  if (tint === "selected" && selection.kind === "interval" && right - left >= LEAST_MARCH_PX) {
    for (let x = left % (right - left); x < sheet.width; x += right - left) {
      pen.line(
        "selected",
        [
          [x, top],
          [x, bottom],
        ],
        { alpha: 0.4, dashes: [3, 5] },
      );
    }
  }
  if (right > 0 && left < sheet.width) {
    const x = Math.max(60, Math.min(sheet.width - 60, (left + right) / 2));
    const text = readout(selection).replace(/ · (RR|no QTc).*/, "");
    pen.text("white", text, x, top + 11, { align: "center", size: 12, bold: true, backing: tint });
  }
}
