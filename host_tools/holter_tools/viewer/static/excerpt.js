// The part of the study that one view has fetched: its samples, its beats and the time that was not analysable.

import { get, getSamples, oneAtATime } from "./api.js";
import { state } from "./state.js";
import { Trace } from "./trace.js";

export class Excerpt {
  trace = new Trace(0, new Int16Array());
  beats = [];
  unusable = []; // as [start, stop, why]
  waves = {}; // the times of each kind of mark, and of the P waves that are `blocked`
  #revision = null;

  /** `margin` is how much more to fetch on each side, as a share of what is needed. */
  constructor(margin, onArrival) {
    this.fetch = oneAtATime(async (start, stop) => {
      if (this.holds(start, stop)) return;
      const { revision } = state.study;
      const extra = (stop - start) * margin;
      const range = { start: Math.floor(start - extra), stop: Math.ceil(stop + extra) };
      const [samples, labels] = await Promise.all([getSamples("samples", range), get("beats", range)]);
      Object.assign(this, { trace: new Trace(range.start, samples), ...labels });
      this.#revision = revision;
      onArrival();
    });
  }

  holds(start, stop) {
    return this.#revision === state.study.revision && this.trace.start <= start && stop <= this.trace.stop;
  }

  beatsBetween(start, stop) {
    return this.beats.filter(({ time }) => start <= time && time <= stop);
  }

  /** The beat nearest to `time`, if one is within `reach` samples. */
  beatNear(time, reach) {
    const near = this.beatsBetween(time - reach, time + reach);
    return near.sort((a, b) => Math.abs(a.time - time) - Math.abs(b.time - time))[0];
  }
}

/** The stretches from `start` to `stop` whose samples the recorder did not keep. */
export function notKept(start, stop) {
  const holes = [];
  let from = Math.max(start, 0);
  for (const [keptStart, keptStop] of [...state.study.kept, [state.study.length, Infinity]]) {
    if (keptStart > from && from < stop) holes.push([from, Math.min(keptStart, stop)]);
    from = Math.max(from, keptStop);
  }
  return holes;
}
