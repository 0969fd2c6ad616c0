// Gives each action its keys, its button and its line of help. An action is {keys, help, run}; it may have `when`,
// which says whether it applies, and either an `id` or the `text` of a button for the bar under the strip.

import { beatActions } from "./beat_edits.js";
import { readout } from "./calipers.js";
import { duration, moment } from "./clock.js";
import { decisionActions } from "./decisions.js";
import { button, byId, counted, dot, element, fill } from "./dom.js";
import { familyName } from "./families.js";
import { findingActions, historyActions } from "./finding_edits.js";
import { movingActions } from "./moving.js";
import { state, watch } from "./state.js";
import { stretchActions } from "./stretch_edits.js";
import { excerpt } from "./strip.js";
import { isReviewing, resume } from "./targets.js";

const KEY_NAMES = { ArrowLeft: "←", ArrowRight: "→", ArrowUp: "↑", ArrowDown: "↓", Escape: "Esc" };
const HINTS = {
  move: "Click a beat to correct it. Drag with Shift to select a stretch.",
  select: "Drag over a stretch, here or on the page.",
  interval: "Drag from one beat to another.",
  qt: "Drag from the start of the QRS complex to the end of the T wave.",
  amplitude: "Drag from one level to another.",
};

const applies = (action) => !action.when || action.when();
const keyName = (key) =>
  KEY_NAMES[key] ?? key.replace(/(^|\+)([A-Z])$/, "$1Shift+$2").replace(/\b[a-z]$/, (c) => c.toUpperCase());
const tip = ({ help, keys }) => `${help} (${keyName(keys[0])})`;

function describeBeat(time) {
  const beat = excerpt.beatNear(time, 0);
  if (!beat) return `Beat at ${moment(time)}`;
  const rrMs = (beat.rr * 1000) / state.study.rate;
  const interval = rrMs ? `RR ${Math.round(rrMs)} ms (${Math.round(60000 / rrMs)} bpm)` : "RR not known";
  return `${beat.symbol} beat at ${moment(time)}, ${interval}, ${beat.family ? "family " : ""}${familyName(beat.family)}`;
}

function describeSelection() {
  const { selection, family, study } = state;
  const { type, time, times, start, stop } = selection ?? {};
  if (type === "measurement") return element("b", {}, readout(selection));
  if (type === "stretch") return `${duration(stop - start)} from ${moment(start)}`;
  if (type === "beats") return times.length > 1 ? counted(times.length, "beat") : describeBeat(times[0]);
  if (type === "point") return moment(time);
  const beats = type === "family" && study.families.find((each) => each.family === family)?.beats;
  return beats && element("b", {}, `All of family ${familyName(family)}: ${counted(beats, "beat")}`);
}

/** Names everything that a button of the bar would act on. */
function subject() {
  const { finding, tab, tool } = state;
  const selected = describeSelection();
  const reviewed = isReviewing() && [dot(finding.group), element("b", {}, finding.title)];
  if (selected) return [...(reviewed ? [...reviewed, ` at ${moment(finding.start)} · `] : []), selected];
  const words = tab === "beats" && tool === "move" ? "Click a family or a beat to correct it." : HINTS[tool];
  const hint = element("span", { className: "note" }, ` ${words}`);
  return reviewed ? [...reviewed, ` ${finding.detail}, at ${moment(finding.start)}`, tool !== "move" && hint] : [hint];
}

function drawBar(actions) {
  const buttons = actions
    .filter((action) => action.text && applies(action))
    .map((action) => {
      const key =
        action.text.toLowerCase() !== action.keys[0] && element("kbd", { ariaHidden: true }, keyName(action.keys[0]));
      return button([action.text, key], ({ detail: clicks }) => clicks < 2 && action.run(), {
        title: tip(action),
        disabled: state.isPausing,
        className: action.tint ? `tinted ${action.tint}` : "",
      });
    });
  fill(byId("subject"), subject());
  fill(byId("actions"), buttons);
  byId("actions").ariaBusy = state.isPausing;
}

function drawHelp(groups) {
  const line = ({ keys, help }) => [element("dt", {}, element("kbd", {}, keyName(keys[0]))), element("dd", {}, help)];
  const section = ([title, actions]) =>
    element("section", {}, element("h3", {}, title), element("dl", {}, actions.flatMap(line)));
  fill(byId("help-keys"), Object.entries(groups).map(section));
  byId("help-close").onclick = () => byId("help").close();
}

function press(actions, event) {
  const isTyping = event.target.closest("input, textarea") || document.querySelector("dialog[open]");
  const isChoosing = event.target.closest("select") && event.key.length > 1;
  const isAltGr = event.getModifierState("AltGraph");
  const isForBrowser = event.altKey && !isAltGr && /^(Arrow|Home|\w$)/.test(event.key);
  if (isTyping || isChoosing || isForBrowser) return;
  // Shift, and not Caps Lock, tells "label as paced" from "pin".
  const key = /^[a-z]$/i.test(event.key) ? event.key[event.shiftKey ? "toUpperCase" : "toLowerCase"]() : event.key;
  const pressed = (!isAltGr && (event.ctrlKey || event.metaKey) ? "Ctrl+" : "") + key;
  const action = actions.find((each) => each.keys.includes(pressed) && applies(each));
  if (!action) return;
  event.preventDefault();
  if (action.text && (event.repeat || (state.isPausing && event.key !== "Escape"))) return; // nothing is judged unseen
  resume();
  action.run();
}

export function startActions(labels) {
  const groups = {
    ...movingActions,
    Edits: [...historyActions, ...decisionActions],
    Findings: findingActions,
    Beats: beatActions(labels),
    "Stretches and calipers": stretchActions,
  };
  const actions = Object.values(groups).flat();
  for (const action of actions) {
    for (const id of [action.id ?? []].flat()) Object.assign(byId(id), { onclick: action.run, title: tip(action) });
  }
  addEventListener("keydown", (event) => press(actions, event));
  // A click elsewhere is no slip of the finger on the bar.
  addEventListener("click", ({ target }) => target.isConnected && !target.closest(".selection, dialog") && resume(), true);
  addEventListener("change", ({ target }) => target.matches("select:not(dialog *)") && target.blur());
  drawHelp(groups);
  watch(["study", "selection", "finding", "family", "tab", "tool", "isPausing", "arrivals"], () => drawBar(actions));
}
