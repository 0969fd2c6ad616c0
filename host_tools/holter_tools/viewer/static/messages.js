// The line that says what has just happened, and the dialog that asks a question.

import { byId, fill } from "./dom.js";

const SHOWN_MS = { done: 3500, error: 9000 }; // news stays until it is clicked, since nobody may be looking at this tab
let timer;

/** Thrown when the user thinks better of something, which is no error to be shown. */
export class Cancelled extends Error {}

export function say(text, kind = "done") {
  const message = Object.assign(byId("message"), { textContent: text, className: kind, hidden: false });
  clearTimeout(timer);
  message.onclick = () => (message.hidden = true);
  if (kind in SHOWN_MS) timer = setTimeout(message.onclick, SHOWN_MS[kind]);
}

export function dismissError() {
  if (byId("message").className === "error") byId("message").hidden = true;
}

let answered = Promise.resolve();

/** Resolves to whether the answer was yes. An edit on its way may raise a question while another is open. */
function show(parts, verb, focused) {
  const dialog = byId("question");
  const open = () => {
    fill(byId("question-field"), parts);
    byId("question-yes").textContent = verb;
    byId("question-no").onclick = () => dialog.close();
    byId("question-yes").onclick = ({ detail: clicks }) => clicks < 2 && dialog.close("yes");
    dialog.returnValue = "";
    dialog.showModal();
    focused.focus();
    return new Promise((resolve) => (dialog.onclose = () => resolve(dialog.returnValue === "yes")));
  };
  return (answered = answered.then(open));
}

/** Shows `field`, an input or a select. Resolves to its value, or to null if the user thinks better of it. */
export async function ask(question, field, verb) {
  field.onkeydown = (event) => {
    if (event.key !== "Enter" || event.isComposing) return;
    event.preventDefault();
    byId("question").close("yes");
  };
  return (await show([question, field], verb, field)) ? field.value : null;
}

/** Throws `Cancelled` unless the user agrees. If they did not expect the question, a stray Enter is no agreement. */
export async function makeSure(question, verb, { isExpected = true } = {}) {
  if (!(await show([question], verb, byId(isExpected ? "question-yes" : "question-no")))) throw new Cancelled();
}

addEventListener("unhandledrejection", (event) => {
  event.preventDefault();
  if (!(event.reason instanceof Cancelled)) say(event.reason.message, "error");
});
