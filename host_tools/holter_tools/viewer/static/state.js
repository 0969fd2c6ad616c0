// All that the parts of the page share. Times are in samples since the study began.

export const state = {
  study: null, // what the server says of the study; replaced after each edit
  count: null, // its totals and findings, which take longer
  unsaved: 0, // edits on their way to the server
  isPausing: false, // an edit has just changed what the next would be about, so none is taken
  arrivals: 0, // of the strip's samples and beats
  tab: "ecg",
  time: 0, // at the middle of the strip
  speed: 25, // mm/s
  gain: 10, // mm/mV
  inverted: false,
  showsWaves: false, // where the second reading found each wave to begin and end
  pageMinutes: 5,
  isTall: false, // the strip takes half the window
  tool: "move", // what a drag on the strip does
  zoom: null, // the [start, stop] that the navigator shows, unless that is the whole study
  step: { kind: "V" }, // what the keys step through: a kind, or ranges of intervals
  finding: null, // the one under review
  family: null, // the number of the one that is open
  // One of: {type: "point", time}, {type: "beats", times}, {type: "stretch", start, stop},
  // {type: "measurement", kind, start, stop, startUv, stopUv, rr}, {type: "family"} for all of the open one, or null.
  selection: null,
};

const watchers = [];
const due = new Set();

/** Calls `watcher` once after any of `keys` have changed, however many did. */
export function watch(keys, watcher) {
  watchers.push({ keys, watcher });
}

export function update(changes) {
  const changed = Object.keys(changes).filter((key) => state[key] !== changes[key]);
  Object.assign(state, changes);
  for (const { keys, watcher } of watchers) {
    if (due.has(watcher) || !keys.some((key) => changed.includes(key))) continue;
    due.add(watcher);
    queueMicrotask(() => {
      due.delete(watcher);
      watcher();
    });
  }
}

/** Has these parts of the state outlast a reload. A browser may refuse to store anything. */
export function remember(...keys) {
  for (const key of keys) {
    try {
      const stored = localStorage.getItem(key);
      if (stored) update({ [key]: JSON.parse(stored) });
      watch([key], () => localStorage.setItem(key, JSON.stringify(state[key])));
    } catch {
      return;
    }
  }
}

export const toSamples = (seconds) => Math.round(seconds * state.study.rate);

export const withinStudy = (time) => Math.max(0, Math.min(state.study.length, Math.round(time)));

export function goTo(time, changes = {}) {
  update({ time: withinStudy(time), ...changes });
}

export const goToBeat = (time) => goTo(time, { selection: { type: "beats", times: [time] } });

/** The first and last sample of what is selected, or null. */
export function selectedSpan() {
  const { selection } = state;
  if (!selection || selection.type === "family") return null;
  const times = selection.times ?? [selection.time ?? selection.start, selection.time ?? selection.stop];
  return [times.reduce((a, b) => Math.min(a, b)), times.reduce((a, b) => Math.max(a, b))];
}

export function selectStretch(from, to) {
  const [start, stop] = [Math.min(from, to), Math.max(from, to)].map(withinStudy);
  update({ selection: stop > start ? { type: "stretch", start, stop } : { type: "point", time: start } });
}

/** Selects from what is selected, or else from the middle of the strip, up to `time`. */
export function extendSelection(time) {
  const [start, stop] = selectedSpan() ?? [state.time, state.time];
  selectStretch(time < start ? stop : start, time);
}
