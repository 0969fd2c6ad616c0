// Sends edits to the server, and keeps up with what another tab, `holter review` or a download has changed.

import { get, oneAtATime, post } from "./api.js";
import { editInWords, inWords } from "./clock.js";
import { byId } from "./dom.js";
import { makeSure, say } from "./messages.js";
import { state, update } from "./state.js";

const POLL_MS = 1500;
const MOST_LINES = 3;
const NAMED_CHARACTERS = 160;

const own = new Set(); // the steps that were made in this tab

/** A step, from the lines of its edits. */
export function stepInWords(lines) {
  const shown = lines.slice(0, MOST_LINES).map((line) => editInWords(line).slice(0, NAMED_CHARACTERS));
  return [...shown, ...(lines.length > MOST_LINES ? [`and ${lines.length - MOST_LINES} more`] : [])].join("\n");
}

const recount = oneAtATime(async () => {
  if (state.count?.revision === state.study.revision) return;
  const count = await get("count");
  const isOutdated = state.unsaved || count.revision < state.study.revision; // it would undo verdicts on the screen
  if (!state.count || !isOutdated) update({ count });
});

export function adopt(study) {
  if (study.revision > state.study.revision) update({ study });
  recount();
}

let changes = Promise.resolve();

/** Changes go in the order in which they were made, so `send` is called when its turn comes. */
function change(send) {
  update({ unsaved: state.unsaved + 1 });
  const make = async () => {
    const { said, study } = await send().catch((error) => {
      throw Object.assign(error, { message: inWords(error.message) });
    });
    const wasAlone = study.revision <= state.study.revision + 1;
    adopt(study);
    say(stepInWords(said) + (wasAlone ? "" : "\nThe study has been changed elsewhere too."), wasAlone ? "done" : "news");
    return study;
  };
  changes = changes.catch(() => {}).then(make);
  return changes.finally(() => update({ unsaved: state.unsaved - 1 }));
}

/** `getEdits` gives one step, as `holter review --edit` takes it. `replacing` has the texts that it overwrites. */
export async function editWith(getEdits, replacing = {}) {
  await change(async () => {
    const body = { edits: getEdits(), replacing };
    let answer = await post("edits", { ...body, warn: true });
    if (answer.warning) {
      await makeSure(`${stepInWords(body.edits)}\n\n${answer.warning}`, "Go ahead", { isExpected: false });
      answer = await post("edits", body);
    }
    own.add(answer.study.undo.join("; "));
    return answer;
  });
}

export const edit = (...edits) => editWith(() => edits);

/** `path` is "undo" or "redo". Resolves to the edits of the step. */
export async function retrace(path) {
  let step;
  await change(async () => {
    step = state.study[path];
    if (step.length && !own.has(step.join("; "))) {
      await makeSure(`${stepInWords(step)}\n\nThat was done elsewhere, or before this page was opened.`, byId(path).ariaLabel);
      own.add(step.join("; "));
    }
    return post(path, { step });
  });
  return step;
}

/** Whether the totals and findings have every edit in them. */
export const isCounted = () => !state.unsaved && state.count?.revision === state.study.revision;

addEventListener("beforeunload", (event) => {
  if (state.unsaved) event.preventDefault();
});

function news(before, after) {
  if (after.steps > before.steps) return `Edited elsewhere: ${stepInWords(after.undo)}`;
  if (after.steps < before.steps) return `Undone elsewhere: ${stepInWords(after.redo)}`;
  return "The study has been changed elsewhere.";
}

/** While there is trouble the page is out of date, and the style sheet greys it. */
export async function keepUp() {
  let trouble = "";
  try {
    const { revision } = await get("revision");
    const study = revision > state.study.revision ? await get("study") : state.study;
    if (!state.unsaved) {
      if (study.revision > state.study.revision) say(news(state.study, study), "news");
      adopt(study);
    }
  } catch (error) {
    trouble = error.message;
  }
  Object.assign(byId("trouble"), { textContent: trouble, hidden: !trouble });
  setTimeout(keepUp, POLL_MS);
}
