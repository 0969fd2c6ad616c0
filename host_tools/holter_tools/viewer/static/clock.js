// The study's times in words, and back.

import { Clock, DAY_S } from "./axes.js";
import { state } from "./state.js";

export const studyClock = () => new Clock(state.study.clock, state.study.rate);

export const second = (time) => studyClock().second(time);

export const day = (time) => studyClock().date(time) || `Day ${Math.floor(studyClock().reading(time).seconds / DAY_S) + 1}`;

/** With the day, unless that goes without saying. */
export const moment = (time) => (day(0) === day(state.study.length) ? second(time) : `${day(time)} ${second(time)}`);

export function duration(samples) {
  const seconds = samples / state.study.rate;
  if (seconds < 60) return `${seconds.toFixed(1)} s`;
  const [large, small, name, smallName] = seconds < 3600 ? [60, 1, "min", "s"] : [3600, 60, "h", "min"];
  return `${Math.floor(seconds / large)} ${name} ${Math.floor((seconds % large) / small)} ${smallName}`;
}

/** Has times in place of sample numbers, and the kinds of finding by their titles. */
export function inWords(text) {
  const time = (sample) => second(Number(sample));
  const title = (name) => state.study.kinds.find((kind) => kind.name === name)?.title.toLowerCase() ?? name;
  return text
    .replace(/(?<=^| )B\d+(,B\d+)+/g, (beats) => `${beats.split(",").length} beats`)
    .replace(/(?<=^| )(beat (?:at )?)?B(\d+)\b/g, (_, isNamed, sample) => `${isNamed ? "" : "the "}beat at ${time(sample)}`)
    .replace(/ (?:at |in )?(\d+)-(\d+)\b/g, (_, start, stop) => ` from ${time(start)} to ${time(stop)}`)
    .replace(/ (af|s?vt|vf|ivr|qt)\b/g, (name) => name.toUpperCase())
    .replace(/\b[a-z]+_\w+/g, title)
    .replace(/ (rr|uv)=\S+/g, "");
}

/** The same for an edit, in which what a user wrote is left alone. */
export const editInWords = (line) =>
  line.replace(/^((?:undone: |made again: )?)(withdraw: )?([^:]*)/, (_, done, withdrawn, head) =>
    [done, withdrawn && "take back: ", inWords(head)].filter(Boolean).join(""),
  );

/** The moment nearest to the strip at which the clock read `text`. If it never did, or after a plus, recording time. */
export function parseTime(text) {
  const { clock, rate, length } = state.study;
  const match = /^([+~]?)(\d{1,3})[:.]([0-5]\d)(?:[:.]([0-5]\d))?$/.exec(text.trim());
  if (!match) throw new Error("Type a time of day such as 14:05:30, or recording time such as +2:30.");
  const seconds = match[2] * 3600 + match[3] * 60 + Number(match[4] ?? 0);
  const found = [];
  clock.forEach(([start, wall], index) => {
    if (match[1] === "+" || wall === null || seconds >= DAY_S) return;
    const first = start + Math.ceil(((seconds - (wall % DAY_S) + DAY_S) % DAY_S) * rate);
    for (let time = first; time < (clock[index + 1]?.[0] ?? length); time += DAY_S * rate) found.push(time);
  });
  const [nearest = seconds * rate] = found.sort((a, b) => Math.abs(a - state.time) - Math.abs(b - state.time));
  if (nearest > length) throw new Error(`${text} is not within the study.`);
  return nearest;
}
