// What an edit is about, in the words of `holter review`. That is only ever what the user has chosen.

import { selectedSpan, state, update, withinStudy } from "./state.js";
import { edit } from "./sync.js";

const DOUBLE_CLICK_MS = 500;

export const hasSelected = (type) => state.selection?.type === type;
export const isReviewing = () => state.tab === "findings" && Boolean(state.finding);

export const stretch = (start, stop) => `${withinStudy(start)}-${withinStudy(stop)}`;

export function target() {
  const { selection, family } = state;
  if (hasSelected("family")) return `F${family}`;
  return selection.times ? selection.times.map((time) => `B${time}`).join(",") : stretch(...selectedSpan());
}

let timer;

/** So that the second half of a double click or a double tap does not fall on whatever comes next. */
export function pause() {
  clearTimeout(timer);
  timer = setTimeout(resume, DOUBLE_CLICK_MS);
  update({ isPausing: true });
}

export const resume = () => update({ isPausing: false });

/** If the edit is not made, the selection comes back. */
export async function editAndDeselect(...edits) {
  const { selection, family, tab } = state;
  update({ selection: null });
  pause();
  try {
    await edit(...edits);
  } catch (error) {
    if (!state.selection && state.family === family && state.tab === tab) update({ selection });
    throw error;
  }
}
