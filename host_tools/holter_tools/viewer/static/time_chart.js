// Lanes against time, over the whole study or a part of it. The navigator is one, and the trends are another.

import { get, oneAtATime } from "./api.js";
import { wheelFactor, Zoom } from "./axes.js";
import { onPointer, onResize, penFor } from "./canvas.js";
import { day, moment, studyClock } from "./clock.js";
import { clamp, isShown } from "./dom.js";
import { Sheet } from "./paper.js";
import { extendSelection, goTo, goToBeat, selectStretch, state, toSamples, update, watch } from "./state.js";
import { showStretch, stripSpan } from "./strip.js";

const TITLES_PX = 66;
const AXIS_PX = 15;
const GAP_PX = 3;
const SNAP_PX = 6;
const PX_PER_POINT = 2;
const AVERAGED_S = 60;
const SHORTEST_S = 120;

/** The samples that the charts show, as [start, stop]. */
const view = () => state.zoom ?? [0, Math.max(state.study.length, 1)];

const limits = () => new Zoom(Math.max(state.study.length, 1), toSamples(SHORTEST_S));

function show(ends) {
  const [start, stop] = ends.map(Math.round);
  update({ zoom: stop - start < state.study.length ? [start, stop] : null });
}

/** Changes the span by `factor`, about the moment `pivot`. */
export const zoom = (factor, pivot = state.time) => show(limits().scaled(view(), factor, pivot));

function keepStripInView() {
  const [from, to] = view();
  if (state.time < from || state.time > to) show(limits().from(state.time - (to - from) / 2, to - from));
}

watch(["time"], keepStripInView);

export class TimeChart {
  #canvas;
  #lanes;
  #sheets = [];
  #trend = { start: 0, step: 1, mean: [], low: [], high: [], V: [], S: [], unusable: [] };
  #fetched = "";
  #pointer = null;

  constructor(canvas, lanes) {
    [this.#canvas, this.#lanes] = [canvas, lanes];
    onPointer(canvas, {
      click: (point) => this.#click(point),
      drag: (from) => (point) =>
        from.shift ? selectStretch(this.#timeAt(from), this.#timeAt(point)) : goTo(this.#timeAt(point)),
      hover: (point) => {
        this.#pointer = point;
        this.#draw();
      },
      wheel: (point, distance) => zoom(wheelFactor(distance), this.#timeAt(point)),
    });
    onResize(canvas, () => this.#draw());
    watch(["study", "count", "time", "speed", "zoom", "selection"], () => this.#draw());
  }

  #fetch = oneAtATime(async (query, name) => {
    if (name === this.#fetched) return;
    this.#trend = await get("trend", query);
    this.#fetched = name;
    this.#draw();
  });

  #timeAt({ x }) {
    return clamp(this.#sheets[0].timeAt(x), ...view());
  }

  #click(point) {
    const time = this.#timeAt(point);
    if (point.shift) return extendSelection(time);
    const lane = this.#lanes[this.#sheets.findLastIndex(({ top }) => top <= point.y)];
    if (lane?.symbol) return this.#goToEctopic(lane.symbol, time);
    const distance = ({ start, stop }) => Math.max(start - time, time - stop, 0);
    const [nearest] = lane?.targets?.().sort((a, b) => distance(a) - distance(b)) ?? [];
    if (!nearest || distance(nearest) * this.#sheets[0].pxPerSample > SNAP_PX) return goTo(time);
    if (distance(nearest) || nearest.finding) showStretch(nearest.start, nearest.stop);
    else goTo(time);
    if (nearest.finding) update({ finding: nearest.finding, selection: null });
  }

  /** A rate of ectopic beats is an average over the time before it, so that is where the beats are. */
  async #goToEctopic(symbol, time) {
    const { start, step, [symbol]: rates } = this.#trend;
    const index = Math.floor((time - start) / step);
    if (!rates[index]) return goTo(time);
    const found = await get("next", { kind: symbol, from: start + (index + 1) * step, direction: -1 });
    if (found.time !== null && Math.abs(found.time - time) <= step + toSamples(AVERAGED_S)) goToBeat(found.time);
    else goTo(time);
  }

  #draw() {
    if (!isShown(this.#canvas)) return;
    const pen = penFor(this.#canvas);
    const [start, stop] = view();
    const width = pen.width - TITLES_PX;
    const query = { start, stop, points: clamp(Math.round(width / PX_PER_POINT), 1, 2000) };
    const name = JSON.stringify([query, state.study.revision, state.count?.revision]);
    if (name !== this.#fetched) this.#fetch(query, name);

    const sum = (size) => this.#lanes.reduce((total, lane) => total + (lane[size] ?? 0), 0);
    const pxPerShare = (pen.height - AXIS_PX - sum("height") - GAP_PX * this.#lanes.length) / sum("share");
    const scale = { start, rate: state.study.rate, pxPerSecond: (width / (stop - start)) * state.study.rate };
    let top = 0;
    this.#sheets = this.#lanes.map((lane) => {
      const sheet = new Sheet({
        ...scale,
        left: TITLES_PX,
        top,
        width,
        height: lane.height ?? lane.share * pxPerShare,
      });
      top += sheet.height + GAP_PX;
      pen.box("panel", sheet.left, sheet.top, width, sheet.height);
      pen.text("muted", lane.title, 0, sheet.top + Math.min(sheet.height / 2, 7), { size: 10 });
      lane.draw(pen, sheet, this.#trend);
      return sheet;
    });
    this.#drawAxis(pen, top);
    this.#drawMarkers(pen, top);
    Object.assign(this.#canvas.dataset, { start, stop, left: TITLES_PX });
    this.#canvas.ariaBusy = name !== this.#fetched;
  }

  #drawAxis(pen, top) {
    const [sheet] = this.#sheets;
    for (const { time, text: clock, isMidnight } of studyClock().ticks(view(), sheet.width)) {
      const text = isMidnight ? day(time) : clock;
      pen.box("signal", Math.round(sheet.xOf(time)), top - GAP_PX, 1, 5);
      if (sheet.xOf(time) > pen.width - text.length * 3) continue;
      pen.text("muted", text, sheet.xOf(time), top + 9, { align: "center", size: 10, bold: isMidnight });
    }
  }

  #drawMarkers(pen, bottom) {
    const [sheet] = this.#sheets;
    const { selection, time } = state;
    if (selection?.type === "stretch") sheet.shade(pen, "selected", selection.start, selection.stop, 0.2, 0, bottom);
    sheet.shade(pen, "N", time - stripSpan() / 2, time + stripSpan() / 2, 0.25, 0, bottom);
    sheet.shade(pen, "ink", time, time, 1, 0, bottom);
    if (!this.#pointer || this.#pointer.x < TITLES_PX) return;
    const pointed = this.#timeAt(this.#pointer);
    const bpm = this.#trend.mean[Math.floor((pointed - this.#trend.start) / this.#trend.step)];
    const side = this.#pointer.x > pen.width / 2 ? -1 : 1;
    const style = { align: side < 0 ? "right" : "left", backing: "ink" };
    pen.box("muted", this.#pointer.x, 0, 1, bottom);
    pen.text("white", moment(pointed) + (bpm ? ` · ${bpm} bpm` : ""), this.#pointer.x + 10 * side, 9, style);
  }
}
