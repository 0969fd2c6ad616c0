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

function row(step) {
  const ends = endsOf(step[0]);
  const show = () => {
    dialog.close();
    update({ tab: state.tab === "report" ? "ecg" : state.tab, selection: null });
    showStretch(...ends);
  };
  // The list moves up under the pointer, so a second click would take back another.
  const takeBack = ({ detail: clicks }) => clicks < 2 && !state.unsaved && editWith(() => withdrawing(step));
  return element("li", {}, element("span", {}, stepInWords(step)), ends && button("Show", show), button("Take back", takeBack));
}

function draw() {
  if (!dialog.open) return;
  const { decisions } = state.study;
  const rest = decisions.length - MOST_LISTED;
  const note = decisions.length ? rest > 0 && `holter review --list has the ${rest} before these.` : "There are none.";
  fill(byId("decision-list"), decisions.slice(-MOST_LISTED).reverse().map(row), note && element("li", { className: "note" }, note));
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
