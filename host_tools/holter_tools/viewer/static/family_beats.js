// A page of one family's beats, superimposed and side by side. Either view selects them.

import { get, oneAtATime } from "./api.js";
import { onPointer, onResize, penFor } from "./canvas.js";
import { byId, clamp, counted, isShown } from "./dom.js";
import { drawShapes } from "./families.js";
import { goTo, goToBeat, selectedSpan, state, update, watch } from "./state.js";

const CELL_PX = [68, 60];
const MOST_CELLS = 300;
const REACH_PX = 4;

const [overlay, grid, order, caption] = ["overlay", "grid", "beat-order", "beat-caption"].map(byId);
const NO_PAGE = { beats: [], first: 0, listed: 0, kept: 0, all: 0 };
let page = NO_PAGE; // each beat has a time, a symbol, an rr and microvolts
let first = 0;
let fetched = "";
let shown = null; // the family that the strip was last sent to
let place = null; // of a shape's point on the overlay
let lasso = null;

const columns = () => Math.max(Math.floor(grid.clientWidth / CELL_PX[0]), 1);
const rows = () => clamp(Math.floor(grid.clientHeight / CELL_PX[1]), 1, Math.floor(MOST_CELLS / columns()));
const isSelected = ({ time }) => Boolean(state.selection?.times?.includes(time));

function select(beats) {
  update({ selection: beats.length ? { type: "beats", times: beats.map(({ time }) => time) } : null });
}

export const selectPage = () => select(page.beats);

export function turnBeats(direction) {
  const next = Math.max(first + direction * columns() * rows(), 0);
  if (next < page.listed) first = next;
  refresh();
}

const refresh = oneAtATime(async () => {
  if (!isShown(grid) || state.family === null) return draw();
  const query = { family: state.family, order: order.value, first, count: columns() * rows() };
  const name = JSON.stringify([query, state.study.revision]);
  grid.ariaBusy = true;
  const answer = name === fetched ? page : await get("family", query);
  if (query.family !== state.family || query.first !== first || query.order !== order.value) return refresh();
  [page, fetched, first] = [answer, name, answer.first];
  if (shown !== query.family && page.beats.length && !selectedSpan()) goTo(page.beats[0].time);
  shown = query.family;
  draw();
  grid.ariaBusy = false;
});

function cell(index) {
  const [width, height] = [grid.clientWidth / columns(), grid.clientHeight / rows()];
  return { left: (index % columns()) * width, top: Math.floor(index / columns()) * height, width, height };
}

function draw() {
  if (!isShown(grid)) return;
  const { beats } = page;
  const typical = (extreme) => beats.map(({ microvolts }) => extreme(...microvolts)).sort((a, b) => a - b);
  const range = [
    typical(Math.min)[Math.floor(beats.length * 0.05)],
    typical(Math.max)[Math.floor(beats.length * 0.95)],
  ];
  const pens = { overlay: penFor(overlay), grid: penFor(grid) };
  const alpha = clamp(8 / beats.length, 0.15, 0.8);
  const shapes = [
    ...beats.filter((beat) => !isSelected(beat)).map((beat) => ({ ...beat, tint: beat.symbol, alpha })),
    ...beats.filter(isSelected).map((beat) => ({ ...beat, tint: "selected", alpha: 0.9 })),
  ];
  place = drawShapes(pens.overlay, shapes, range);
  beats.forEach((beat, index) => drawCell(pens.grid, beat, cell(index), range));
  if (lasso) pens[lasso.canvas.id].box("selected", lasso.left, lasso.top, lasso.width, lasso.height, 0.15);
  caption.textContent = state.family === null ? "Choose a family." : describe(page);
  Object.assign(grid.dataset, { columns: columns(), rows: rows() });
}

function describe({ beats, first, listed, kept, all }) {
  const parts = [
    beats.length && `${first + 1}–${first + beats.length} of ${counted(listed, "beat")}`,
    listed < kept && `taken evenly from ${counted(kept, "beat")}`,
    kept < all && `${counted(all - kept, "beat")} without samples not shown`,
  ];
  return parts.filter(Boolean).join(", ");
}

function drawCell(pen, beat, { left, top, width, height }, range) {
  pen.box(
    isSelected(beat) ? "selected" : "panel",
    left + 1,
    top + 1,
    width - 2,
    height - 2,
    isSelected(beat) ? 0.2 : 1,
  );
  drawShapes(pen, [{ ...beat, tint: beat.symbol }], range, { left: left + 3, top, width: width - 6, height });
  pen.text(beat.symbol, beat.symbol, left + 4, top + 9, { size: 10, bold: true });
  const rrMs = Math.round((beat.rr * 1000) / state.study.rate);
  if (rrMs) pen.text("muted", rrMs, left + width - 4, top + 9, { size: 9, align: "right" });
}

const overlaps = (a, b) =>
  a.left <= b.left + b.width && b.left <= a.left + a.width && a.top <= b.top + b.height && b.top <= a.top + a.height;

function boxBetween([x, y], [toX, toY]) {
  return { left: Math.min(x, toX), top: Math.min(y, toY), width: Math.abs(toX - x), height: Math.abs(toY - y) };
}

const inGrid = (box) => page.beats.filter((beat, index) => overlaps(cell(index), box));

const inOverlay = (box) =>
  page.beats.filter(({ microvolts }) =>
    microvolts.map(place).some((point, at, points) => at > 0 && overlaps(boxBetween(points[at - 1], point), box)),
  );

function listen(canvas, beatsIn, reach) {
  onPointer(canvas, {
    click({ x, y, shift }) {
      const [beat] = beatsIn(boxBetween([x - reach, y - reach], [x + reach, y + reach]));
      if (beat && shift) select(page.beats.filter((each) => isSelected(each) !== (each === beat)));
      else if (beat) goToBeat(beat.time);
      else select([]);
    },
    drag(from) {
      const before = from.shift ? page.beats.filter(isSelected) : [];
      return (point, isLast) => {
        const box = boxBetween([from.x, from.y], [point.x, point.y]);
        const caught = beatsIn(box);
        lasso = isLast ? null : { ...box, canvas };
        select([...new Set([...before, ...caught])]);
        if (isLast && caught.length) goTo(caught[0].time);
        draw();
      };
    },
  });
}

export function startFamilyBeats() {
  const restart = () => {
    [page, fetched, first] = [NO_PAGE, "", 0];
    refresh();
  };
  listen(overlay, inOverlay, REACH_PX);
  listen(grid, inGrid, 0);
  order.onchange = restart;
  onResize(grid, refresh);
  watch(["family"], restart);
  watch(["study"], refresh);
  watch(["selection", "inverted"], draw);
}
