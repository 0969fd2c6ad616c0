// The actions on the finding under review, and undo.

import { withdrawing } from "./decisions.js";
import { counted } from "./dom.js";
import { makeSure } from "./messages.js";
import { open, openNextUndecided, undecided } from "./queue.js";
import { selectedSpan, state } from "./state.js";
import { edit, editWith, retrace } from "./sync.js";
import { editAndDeselect, hasSelected, isReviewing, pause, stretch } from "./targets.js";

const itsKind = () => state.study.kinds.find(({ name }) => name === state.finding.kind);
const runLabel = () => isReviewing() && !state.selection && itsKind().label;
const isVRun = () => runLabel() === "V";
const itsBeats = () => stretch(state.finding.start, state.finding.stop);

/** The edits that gave a finding its verdict, with whatever a rejection did to its beats. */
function verdictsOn({ kind, start, stop }) {
  const isOnIt = (edit) => {
    const [, name, from, to] = /^(?:accept|reject) (\w+) (\d+)-(\d+)$/.exec(edit) ?? [];
    return name === kind && (edit.startsWith("accept") ? from < stop && to > start : +from === start && +to === stop);
  };
  const isOnItsBeats = (edit) => edit.split(" ")[1] === `${start}-${stop}`;
  const steps = state.study.decisions.filter((step) => step.some(isOnIt));
  return steps.flatMap((step) => step.filter((edit) => isOnIt(edit) || isOnItsBeats(edit)));
}

/** A verdict takes the place of any other. The queue moves on at once, so the reviewer never waits for the count. */
async function judge(verb, ...more) {
  const { finding } = state;
  const before = finding.verdict;
  const made = editWith(() => [...withdrawing(verdictsOn(finding)), `${verb} ${finding.target}`, ...more]);
  finding.verdict = `${verb}ed`;
  pause();
  openNextUndecided();
  try {
    await made;
  } catch (error) {
    finding.verdict = before;
    open(finding);
    throw error;
  }
}

const rejectAs = (label) => ({
  keys: [label.toLowerCase()],
  text: `Beats are ${label}`,
  help: `Reject a V run as ${label} beats`,
  when: isVRun,
  run: () => judge("reject", `relabel ${itsBeats()} ${label}`),
});

function reopen() {
  const { finding } = state;
  pause();
  return editWith(() => withdrawing(verdictsOn(finding)));
}

async function acceptTheRest() {
  const rest = undecided();
  if (!rest.length) return;
  await makeSure(`Accept ${counted(rest.length, "finding")} that you have not judged?`, "Accept");
  await edit(...rest.map((finding) => `accept ${finding.target}`));
}

/** `end` is "start" or "stop". The episode grows or shrinks by what lies between that and the selection. */
const moveEnd = (end) => ({
  when() {
    if (!isReviewing() || !itsKind().lasts || !(hasSelected("point") || hasSelected("beats"))) return false;
    const [{ start, stop, verdict }, [to]] = [state.finding, selectedSpan()];
    return verdict !== "rejected" && (end === "start" ? to < stop : to > start);
  },
  run() {
    const [from, [to]] = [state.finding[end], selectedSpan()];
    const grows = end === "start" ? to < from : to > from;
    const between = stretch(Math.min(from, to), Math.max(from, to));
    return editAndDeselect(`${grows ? "mark" : "clear"} ${state.finding.kind} ${between}`);
  },
});

/** Taking back a verdict returns to its finding, so that it can be judged again. */
async function undoAndReturn() {
  const step = await retrace("undo");
  const wasJudged = ({ target }) => step.includes(`accept ${target}`) || step.includes(`reject ${target}`);
  if (state.tab === "findings") open(state.count?.findings.find(wasJudged));
}

const verdict = (verb) => ({ when: isReviewing, run: () => judge(verb) });
const asNoise = { when: runLabel, run: () => judge("reject", `noise ${itsBeats()}`) };
const isJudged = () => isReviewing() && !state.selection && state.finding.verdict;

export const findingActions = [
  { keys: ["a"], text: "Accept", help: "Accept the finding", tint: "good", ...verdict("accept") },
  { keys: ["r"], text: "Reject", help: "Reject the finding", tint: "bad", ...verdict("reject") },
  { keys: ["x"], text: "It is noise", help: "Reject a run as noise", ...asNoise },
  ...["N", "S", "P"].map(rejectAs),
  { keys: ["o"], text: "Take back", help: "Take back the verdict", when: isJudged, run: reopen },
  { keys: ["{"], text: "It starts here", help: "Move the episode's start here", ...moveEnd("start") },
  { keys: ["}"], text: "It ends here", help: "Move the episode's end here", ...moveEnd("stop") },
  { id: "accept-rest", keys: ["Y"], help: "Accept the rest of the queue", when: () => state.tab === "findings", run: acceptTheRest },
];

export const historyActions = [
  { id: "undo", keys: ["Ctrl+z"], help: "Undo", run: undoAndReturn },
  { id: "redo", keys: ["Ctrl+y", "Ctrl+Z"], help: "Redo", run: () => retrace("redo") },
];
