// The actions on a stretch of time or a measurement.

import { nudgeCalipers } from "./calipers.js";
import { element, option } from "./dom.js";
import { ask } from "./messages.js";
import { selectedSpan, selectStretch, state, toSamples, update } from "./state.js";
import { excerpt, stripSpan } from "./strip.js";
import { editAndDeselect, hasSelected, stretch, target } from "./targets.js";

const LEAST_PIN_S = 3; // on each side of a beat or a point

const onStretch = (action) => ({
  when: () => hasSelected("stretch"),
  run: () => editAndDeselect(`${action} ${target()}`),
});
const nudge = (samples) => ({ when: () => hasSelected("measurement"), run: () => nudgeCalipers(excerpt, samples) });
const deselect = () => update({ selection: null });

function beginStretch() {
  selectStretch(state.time, Math.max(selectedSpan()?.[1] ?? 0, state.time));
}

function endStretch() {
  selectStretch(selectedSpan()?.[0] ?? state.time, state.time);
}

function whatToPin() {
  const [start, stop] = selectedSpan() ?? [state.time - stripSpan() / 2, state.time + stripSpan() / 2];
  if (!hasSelected("measurement")) {
    const margin = start === stop ? toSamples(LEAST_PIN_S) : 0;
    return stretch(start - margin, stop + margin);
  }
  const { kind, rr, startUv, stopUv } = state.selection;
  const figures = { interval: "", qt: rr ? `rr=${rr}` : "", amplitude: `uv=${startUv},${stopUv}` };
  return `${stretch(start, stop)} ${kind} ${figures[kind]}`.trim();
}

async function pin() {
  const what = whatToPin();
  const value = state.study.pins.find(({ start, stop }) => what.split(" ")[0] === `${start}-${stop}`)?.comment ?? "";
  const comment = await ask("Comment for the report", element("input", { maxLength: 500, value }), "Pin");
  if (comment !== null) await editAndDeselect(`pin ${what}` + (comment && `: ${comment}`));
}

/** `verb` is "mark" or "clear". */
const onAnyKind = (verb, question, answer) => ({
  when: () => hasSelected("stretch"),
  async run() {
    const chosen = target();
    const kinds = state.study.kinds.filter(({ lasts }) => lasts).map(({ name, title }) => option(name, title));
    const kind = await ask(question, element("select", {}, ...kinds), answer);
    if (kind !== null) await editAndDeselect(`${verb} ${kind} ${chosen}`);
  },
});

export const stretchActions = [
  { keys: ["["], help: "Begin a stretch at the middle of the strip", run: beginStretch },
  { keys: ["]"], help: "End the stretch there", run: endStretch },
  { keys: ["x"], text: "Noise", help: "Mark the stretch as noise", ...onStretch("noise") },
  { keys: ["A"], text: "AF", help: "Mark it as AF", ...onStretch("mark af") },
  { keys: ["R"], text: "Not AF", help: "Remove AF from it", ...onStretch("clear af") },
  { keys: ["K"], text: "Mark as…", help: "Mark it as any rhythm", ...onAnyKind("mark", "Mark it as", "Mark") },
  { keys: ["C"], text: "Clear of…", help: "Remove any rhythm from it", ...onAnyKind("clear", "Clear it of", "Clear") },
  { keys: ["P"], text: "Pin…", help: "Pin the selection or the strip to the report", run: pin },
  { keys: ["<"], help: "Close the calipers by a sample", ...nudge(-1) },
  { keys: [">"], help: "Open them by a sample", ...nudge(1) },
  { keys: ["Escape"], text: "Deselect", help: "Select nothing", when: () => state.selection, run: deselect },
];
