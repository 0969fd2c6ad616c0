// The list of beat families, each with its usual shape.

import { get } from "./api.js";
import { penFor } from "./canvas.js";
import { button, byId, clamp, counted, element, fill } from "./dom.js";
import { state, update, watch } from "./state.js";

const LEAST_RANGE_UV = 1000;

const list = byId("families");

export const familyName = (family) => (family ? `F${family}` : "Unmatched");

/** Draws shapes of equal length, each as {microvolts, tint, alpha}. Returns where a point of a shape lies. */
export function drawShapes(
  pen,
  shapes,
  [lowUv, highUv],
  box = { left: 0, top: 0, width: pen.width, height: pen.height },
) {
  const pxPerUv = ((state.inverted ? -1 : 1) * 0.92 * box.height) / Math.max(highUv - lowUv, LEAST_RANGE_UV);
  const place = (level, index, levels) => [
    box.left + (box.width * index) / (levels.length - 1),
    box.top + box.height / 2 - clamp((level - (lowUv + highUv) / 2) * pxPerUv, -box.height / 2, box.height / 2),
  ];
  for (const { microvolts, tint, alpha } of shapes) pen.line(tint, microvolts.map(place), { alpha, thickness: 1.2 });
  return place;
}

// A shape is fetched only when its card is scrolled into sight, since a noisy study has hundreds.
const sight = new IntersectionObserver((entries) => {
  for (const { target } of entries.filter(({ isIntersecting }) => isIntersecting)) {
    sight.unobserve(target);
    drawThumbnail(target);
  }
});

async function drawThumbnail(canvas) {
  const { microvolts } = await get("shape", { family: canvas.dataset.family });
  const pen = penFor(canvas);
  if (!microvolts.length) return pen.text("muted", "not kept", pen.width / 2, pen.height / 2, { align: "center" });
  drawShapes(pen, [{ microvolts, tint: canvas.dataset.symbol }], [Math.min(...microvolts), Math.max(...microvolts)]);
}

/** The unmatched beats are no family, so they cannot be edited as one. */
const choose = (family) => update({ family, selection: family ? { type: "family" } : null });

function card({ family, symbol, beats, others, confirmed }) {
  const canvas = element("canvas", { dataset: { family, symbol } });
  sight.observe(canvas);
  const parts = [
    canvas,
    element("b", {}, familyName(family), " ", family > 0 && element("span", { className: `label ${symbol}` }, symbol)),
    element("span", {}, counted(beats, "beat"), confirmed && " ✓"),
    element("span", {}, others.length && `with ${others.join(", ").replace(/(\d) /g, "$1\u00a0")}`),
  ];
  return button(parts, () => choose(family), { dataset: { family } });
}

function markCurrent() {
  for (const each of list.children) each.ariaCurrent = each.dataset.family === String(state.family);
  list.querySelector("[aria-current=true]")?.scrollIntoView({ block: "nearest", inline: "nearest" });
}

export function moveInFamilies(rows) {
  const { families } = state.study;
  const at = families.findIndex(({ family }) => family === state.family);
  const isOnlyShown = state.family && !state.selection; // the first press chooses the one that is in sight
  choose(families[clamp(at + (isOnlyShown ? 0 : rows), 0, families.length - 1)]?.family ?? null);
}

export function startFamilies() {
  let isFirst = true;
  watch(["study", "inverted"], () => {
    const { families } = state.study;
    sight.disconnect();
    fill(list, families.map(card), !families.length && element("p", { className: "note" }, "There are no beats."));
    if (isFirst) update({ family: families[0]?.family ?? null });
    isFirst = false;
    if (state.family !== null && !families.some(({ family }) => family === state.family)) {
      update({ family: null, selection: state.selection?.type === "family" ? null : state.selection });
    }
    markCurrent();
  });
  watch(["family"], markCurrent);
}
