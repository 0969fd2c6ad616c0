// The actions that change what is shown, and nothing that is stored. One with an `id` has a button of that id.

import { scrollRows, turnPage } from "./disclosure.js";
import { byId, clamp } from "./dom.js";
import { moveInFamilies } from "./families.js";
import { selectPage, turnBeats } from "./family_beats.js";
import { GAINS } from "./paper.js";
import { moveInQueue } from "./queue.js";
import { goTo, state, update } from "./state.js";
import { step, stepBeat } from "./stepping.js";
import { changeSpeed, excerpt, stripSpan } from "./strip.js";
import { zoom } from "./time_chart.js";

export const TABS = ["ecg", "findings", "beats", "charts", "report"];

const scroll = (share) => () => goTo(state.time + share * stripSpan());
const turn = (direction) => () => (state.tab === "beats" ? turnBeats(direction) : turnPage(direction));
const changeGain = (steps) => () =>
  update({ gain: GAINS[clamp(GAINS.indexOf(state.gain) + steps, 0, GAINS.length - 1)] });
const move = (rows) => () => ({ ecg: scrollRows, findings: moveInQueue, beats: moveInFamilies })[state.tab]?.(rows);
const tool = (name, key, help) => ({
  id: `tool-${name}`,
  keys: [key],
  help,
  run: () => update({ tool: state.tool === name ? "move" : name }),
});

const showTab = (tab) => () => update({ tab, selection: null });

export const movingActions = {
  Moving: [
    { keys: ["ArrowLeft"], help: "Scroll back", run: scroll(-0.2) },
    { keys: ["ArrowRight"], help: "Scroll on", run: scroll(0.2) },
    { id: ["page-back", "beats-back"], keys: ["PageUp"], help: "The page before", run: turn(-1) },
    { id: ["page-on", "beats-on"], keys: ["PageDown"], help: "The next page", run: turn(1) },
    { keys: ["Home"], help: "The start of the study", run: () => goTo(stripSpan() / 2) },
    { keys: ["End"], help: "Its end", run: () => goTo(state.study.length - stripSpan() / 2) },
    { keys: ["ArrowUp"], help: "The finding, family or row above", run: move(-1) },
    { keys: ["ArrowDown"], help: "The one below", run: move(1) },
    { id: "step-back", keys: ["k"], help: "The previous of the chosen kind", run: () => step(-1) },
    { id: "step-on", keys: ["j"], help: "The next of that kind", run: () => step(1) },
    { keys: [","], help: "Select the beat before", run: () => stepBeat(excerpt, -1) },
    { keys: ["."], help: "Select the next beat", run: () => stepBeat(excerpt, 1) },
    { keys: ["g"], help: "Go to a time", run: () => byId("time").select() },
  ],
  Showing: [
    ...TABS.map((tab, index) => ({
      id: `tab-${tab}`,
      keys: [`${index + 1}`],
      help: byId(`tab-${tab}`).title,
      run: showTab(tab),
    })),
    { keys: ["+", "="], help: "Faster paper", run: () => changeSpeed(1) },
    { keys: ["-"], help: "Slower paper", run: () => changeSpeed(-1) },
    { keys: ["*"], help: "More gain", run: changeGain(1) },
    { keys: ["/"], help: "Less gain", run: changeGain(-1) },
    { id: "invert", keys: ["i"], help: "Invert", run: () => update({ inverted: !state.inverted }) },
    { id: "waves", keys: ["w"], help: "Mark the waves", run: () => update({ showsWaves: !state.showsWaves }) },
    { id: "tall", keys: ["l"], help: "A tall strip", run: () => update({ isTall: !state.isTall }) },
    { id: "zoom-in", keys: ["z"], help: "Zoom the navigator in", run: () => zoom(1 / 4) },
    { id: "zoom-out", keys: ["Z"], help: "Zoom it out", run: () => zoom(4) },
    { id: "show-help", keys: ["?"], help: "These keys", run: () => byId("help").showModal() },
  ],
  Tools: [
    tool("move", "h", "A drag moves the paper"),
    tool("select", "e", "A drag selects a stretch"),
    tool("interval", "c", "Calipers for interval and rate"),
    tool("qt", "t", "Calipers for QT and QTc"),
    tool("amplitude", "u", "Calipers for amplitude"),
    {
      id: "select-page",
      keys: ["Ctrl+a"],
      help: "Select the page of beats",
      when: () => state.tab === "beats",
      run: selectPage,
    },
  ],
};
