// The list of the edits that stand, each of which can be taken back by itself.

import { button, byId, element, fill } from "./dom.js";
import { selectedSpan, state, update, watch } from "./state.js";
import { showStretch } from "./strip.js";
import { editWith, stepInWords } from "./sync.js";
import { editAndDeselect } from "./targets.js";

const MOST_LISTED = 500;

const dialog = byId("decisions");

/** The edits that take back these. */
export const withdrawing = (edits) => edits.map((edit) => `withdraw: ${edit}`).reverse();

/** The first and the last sample that an edit names, unless it is of a family. */
function endsOf(edit) {
  const samples = edit.split(":")[0].match(/(?<=[ ,]B)\d+|\d+(?=-\d)|(?<=\d-)\d+/g);
  return samples && [Number(samples[0]), Number(samples.at(-1))];
}

function noiseMarks() {
  const [start, stop] = selectedSpan() ?? [];
  const isHere = (edit) => /^noise \d+-\d+$/.test(edit) && endsOf(edit)[0] <= stop && start <= endsOf(edit)[1];
  return state.study.decisions.flat().filter(isHere);
}

/** A withdrawal is of the last edit that reads so. `later` has those that were made after this step. */
function row(step, later) {
  const ends = endsOf(step[0]);
  const show = () => {
    dialog.close();
    update({ tab: state.tab === "report" ? "ecg" : state.tab, selection: null });
    showStretch(...ends);
  };
  // The list moves up under the pointer, so a second click would take back another.
  const takeBack = ({ detail: clicks }) => clicks < 2 && !state.unsaved && editWith(() => withdrawing(step));
  const disabled = step.some((edit) => later.has(edit));
  for (const edit of step) later.add(edit);
  const title = disabled ? "It was made again later. Take that back first." : "";
  const buttons = [ends && button("Show", show), button("Take back", takeBack, { disabled, title })];
  return element("li", {}, element("span", {}, stepInWords(step)), buttons);
}

function draw() {
  if (!dialog.open) return;
  const { decisions } = state.study;
  const rest = decisions.length - MOST_LISTED;
  const note = decisions.length ? rest > 0 && `holter review --list has the ${rest} before these.` : "There are none.";
  const later = new Set();
  const rows = decisions.slice(-MOST_LISTED).reverse().map((step) => row(step, later));
  fill(byId("decision-list"), rows, note && element("li", { className: "note" }, note));
}

function open() {
  dialog.showModal();
  draw();
}

export const decisionActions = [
  { id: "show-decisions", keys: ["d"], help: "List the edits, to take back any", run: open },
  {
    keys: ["X"],
    text: "Not noise",
    help: "Take back the noise marks at the selection",
    when: () => state.selection && noiseMarks().length,
    run: () => editAndDeselect(...withdrawing(noiseMarks())),
  },
];

export function startDecisions() {
  byId("decisions-close").onclick = () => dialog.close();
  watch(["study"], draw);
}
