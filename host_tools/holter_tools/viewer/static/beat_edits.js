// The actions on a family, the selected beats, or the beats of a stretch.

import { counted, element, option } from "./dom.js";
import { familyName, moveInFamilies } from "./families.js";
import { ask } from "./messages.js";
import { state, toSamples, update } from "./state.js";
import { excerpt } from "./strip.js";
import { edit } from "./sync.js";
import { editAndDeselect, hasSelected, pause, target } from "./targets.js";

const PEAK_WITHIN_S = 0.06; // of a click, where a missed beat is put

const namesBeats = () => hasSelected("beats") || hasSelected("family");
const hasBeats = () => namesBeats() || hasSelected("stretch");
const hasPoint = () => hasSelected("point");

const relabel = ({ symbol, name }) => ({
  keys: [symbol.toLowerCase()],
  text: symbol,
  help: `Label as ${name.toLowerCase()}`,
  tint: symbol,
  when: hasBeats,
  run: () => edit(`relabel ${target()} ${symbol}`),
});

const reject = () => editAndDeselect(`noise ${target()}`);

async function merge() {
  const source = target();
  const choices = state.study.families
    .filter(({ family }) => family && `F${family}` !== source)
    .map(({ family, symbol, beats }) => option(family, `${familyName(family)}: ${symbol}, ${counted(beats, "beat")}`));
  if (!choices.length) throw new Error("There is no other family to merge into.");
  const into = await ask("Into which family?", element("select", {}, choices), "Merge");
  if (into) await editAndDeselect(`merge ${source} F${into}`);
}

function confirm() {
  const made = edit(`confirm ${target()}`);
  if (hasSelected("family")) {
    pause();
    moveInFamilies(1);
  }
  return made;
}

async function addBeat() {
  const { time } = state.selection;
  const { baseline } = excerpt.trace.levels(time - toSamples(1), time + toSamples(1));
  const size = (at) => Math.abs(excerpt.trace.microvolts(at) - baseline);
  let peak = time;
  for (let at = time - toSamples(PEAK_WITHIN_S); at <= time + toSamples(PEAK_WITHIN_S); at++) {
    if (size(at) > size(peak)) peak = at;
  }
  await editAndDeselect(`insert B${peak} N`);
  if (!state.selection) update({ selection: { type: "beats", times: [peak] } });
}

export const beatActions = (labels) => [
  ...labels.map(relabel),
  { keys: ["x"], text: "Not beats", help: "Reject the beats", when: namesBeats, run: reject },
  { keys: ["m"], text: "Merge…", help: "Merge into another family", when: hasBeats, run: merge },
  { keys: ["y"], text: "Confirm", help: "Confirm the labels", when: hasBeats, run: confirm },
  { keys: ["b"], text: "Add a beat", help: "Add a missed beat at the point clicked", when: hasPoint, run: addBeat },
];
