// The choosers of speed, gain and polarity, which the study's page and the live page share.

import { byId, fill, isNarrow, option } from "./dom.js";
import { GAINS, SPEEDS } from "./paper.js";
import { remember, state, update, watch } from "./state.js";

function show() {
  byId("speed").value = state.speed;
  byId("gain").value = state.gain;
  byId("invert").ariaPressed = state.inverted;
}

export function offerScales() {
  if (isNarrow()) update({ speed: 12.5 });
  remember("speed", "gain", "inverted");
  for (const [name, values, unit] of [
    ["speed", SPEEDS, "mm/s"],
    ["gain", GAINS, "mm/mV"],
  ]) {
    fill(
      byId(name),
      values.map((value) => option(value, `${value} ${unit}`)),
    );
    byId(name).onchange = ({ target }) => update({ [name]: Number(target.value) });
  }
  byId("invert").onclick = () => update({ inverted: !state.inverted });
  watch(["speed", "gain", "inverted"], show);
  show();
}
