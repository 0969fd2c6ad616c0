// The time axis and its zooming, for the report's charts and the viewer's. Times are in any unit since the study began.

export const DAY_S = 86400;
const TICK_STEPS_S = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200, 86400, 172800, 345600, 691200];
const PX_PER_TICK = 70;
const WHEEL_PX_PER_DOUBLING = 170;
const ROUNDING_S = 1e-4;
const DAY_FORMAT = new Intl.DateTimeFormat("en-GB", { weekday: "short", day: "numeric", month: "short", timeZone: "UTC" });

const twoDigits = (number) => String(Math.floor(number)).padStart(2, "0");

/** Gives the wearer's time of day (after a tilde if only roughly), or else recording time after a plus. */
export class Clock {
  /** Each of `settings` is a time, the local seconds since 1970 at that time or null, and whether that is rough. */
  constructor(settings, perSecond) {
    Object.assign(this, { settings, perSecond });
  }

  reading(time) {
    const [start, wall, isRough] = this.settings.findLast(([from]) => from <= time) ?? this.settings[0];
    const seconds = wall === null ? time / this.perSecond : wall + (time - start) / this.perSecond;
    return { seconds: seconds + ROUNDING_S, isWall: wall !== null, isRough };
  }

  second(time) {
    const { seconds, isWall, isRough } = this.reading(time);
    const hours = isWall ? twoDigits((seconds % DAY_S) / 3600) : `+${Math.floor(seconds / 3600)}`;
    return `${isWall && isRough ? "~" : ""}${hours}:${twoDigits((seconds % 3600) / 60)}:${twoDigits(seconds % 60)}`;
  }

  /** Empty if it is not known. */
  date(time) {
    const { seconds, isWall } = this.reading(time);
    return isWall ? DAY_FORMAT.format(seconds * 1000).replace(",", "") : "";
  }

  /** The times from `start` to `stop` at which the clock reads a multiple of `stepS`. */
  roundTimes(start, stop, stepS) {
    const [times, step] = [[], stepS * this.perSecond];
    this.settings.forEach(([since], index) => {
      const [from, until] = [Math.max(since, start), this.settings[index + 1]?.[0] ?? Infinity];
      const seconds = this.reading(from).seconds - ROUNDING_S;
      const first = from + Math.max(Math.ceil((seconds - ROUNDING_S) / stepS) * stepS - seconds, 0) * this.perSecond;
      for (let time = first; time < until && time <= stop; time += step) {
        if (!(time - times.at(-1) < 0.7 * step)) times.push(time); // a clock that was set again may repeat one
      }
    });
    return times;
  }

  /** As many as an axis of that width has room for, each as {time, text, date, isMidnight}. */
  ticks([start, stop], widthPx) {
    const leastS = (((stop - start) / this.perSecond) * PX_PER_TICK) / widthPx;
    const stepS = TICK_STEPS_S.find((step) => step >= leastS) ?? TICK_STEPS_S.at(-1);
    return this.roundTimes(start, stop, stepS).map((time) => ({
      time,
      text: this.second(time).slice(0, stepS < 60 ? undefined : -3),
      date: this.date(time),
      isMidnight: this.reading(time).seconds % DAY_S < 1,
    }));
  }
}

/** Works out which part of a study a chart shows, as [start, stop]. It is never outside the study, or too short. */
export class Zoom {
  constructor(length, shortest) {
    Object.assign(this, { length, shortest });
  }

  #allowed = (span) => Math.min(Math.max(span, this.shortest), this.length);

  from(start, span) {
    const first = Math.max(Math.min(start, this.length - this.#allowed(span)), 0);
    return [first, first + this.#allowed(span)];
  }

  /** The moment `pivot` keeps its place. */
  scaled([start, stop], factor, pivot) {
    const span = this.#allowed((stop - start) * factor);
    return this.from(pivot - ((pivot - start) * span) / (stop - start), span);
  }
}

export const wheelFactor = (distancePx) => 2 ** (distancePx / WHEEL_PX_PER_DOUBLING);
