// What surrounds the views: the heading, the tabs, the totals and the controls of the paper.

import { day, parseTime, second } from "./clock.js";
import { byId, dot, element, fill } from "./dom.js";
import { dismissError, say } from "./messages.js";
import { TABS } from "./moving.js";
import { offerScales } from "./paper_controls.js";
import { goTo, remember, state, update, watch } from "./state.js";
import { isCounted, stepInWords } from "./sync.js";

// What the bars under the trace mean, beside the runs that have the colours of their beats.
const SPAN_NAMES = { af: "AF, flutter", pause: "Pause, block", rate: "Rate, pacing", symptom: "Symptom" };

function drawHeading() {
  const { patient, id, undo, redo } = state.study;
  byId("patient").textContent = patient || `Study ${id}`;
  document.title = `${byId("patient").textContent} · MicroHolter`;
  for (const [name, step] of Object.entries({ undo, redo })) {
    byId(name).disabled = !step.length;
    byId(name).title = step.length ? `${byId(name).ariaLabel}: ${stepInWords(step)}` : "";
  }
}

function drawTotals() {
  const { count } = state;
  const total = ({ name, value, group }) =>
    element("span", { dataset: { total: name } }, group && dot(group), `${name} `, element("b", {}, value));
  fill(byId("totals"), count?.totals.map(total) ?? "Counting…");
  byId("totals").dataset.revision = count?.revision ?? "";
  byId("totals").ariaBusy = !isCounted();
  byId("saving").textContent = state.unsaved ? "Saving…" : state.study.steps ? "Saved" : "";
  byId("undecided").textContent = count?.findings.filter(({ verdict }) => !verdict).length || "";
}

function drawControls() {
  document.body.dataset.tab = state.tab;
  for (const tab of TABS) byId(`tab-${tab}`).ariaCurrent = tab === state.tab;
  for (const tool of byId("tools").children) tool.ariaPressed = tool.id === `tool-${state.tool}`;
  byId("tall").ariaPressed = document.body.classList.toggle("tall", state.isTall);
  byId("zoom-out").disabled = !state.zoom;
}

let bookmarking;

/** The address keeps the place too, so that a reload comes back to it. */
function drawTime() {
  byId("day").textContent = day(state.time);
  if (document.activeElement !== byId("time")) byId("time").value = second(state.time);
  clearTimeout(bookmarking);
  bookmarking = setTimeout(() => history.replaceState(null, "", `#${state.tab}/${state.time}`), 300);
}

export function restorePlace(firstTime) {
  const [tab, time] = location.hash.slice(1).split("/");
  update({ tab: TABS.includes(tab) ? tab : "ecg" });
  goTo(/^\d+$/.test(time) ? Number(time) : firstTime);
}

function typeTime({ key, target }) {
  if (key !== "Enter" && key !== "Escape") return;
  try {
    if (key === "Enter") goTo(parseTime(target.value));
    dismissError();
    target.blur();
  } catch (error) {
    say(error.message, "error");
  }
}

/** A click takes the whole time, so that typing replaces it. A second click places the cursor. */
function takeTime(event) {
  if (document.activeElement === event.target) return;
  event.preventDefault();
  event.target.focus();
  event.target.select();
}

function drawLegend(labels) {
  const key = (group, text, className) => element("span", { className }, dot(group), text);
  fill(
    byId("legend"),
    labels.slice(1).map(({ symbol, name }) => key(symbol, `${symbol} ${name}`, "beat")),
    Object.entries(SPAN_NAMES).map(([group, name]) => key(group, name, "span")),
  );
}

export function startFrame(labels) {
  offerScales();
  remember("isTall", "showsWaves");
  drawLegend(labels);
  Object.assign(byId("time"), { onmousedown: takeTime, onkeydown: typeTime, oninput: dismissError, onblur: drawTime });
  watch(["study"], drawHeading);
  watch(["study", "count", "unsaved"], drawTotals);
  watch(["study", "tab", "tool", "zoom", "isTall"], drawControls);
  watch(["time", "tab"], drawTime);
}
