// The findings to be reviewed, gravest first.

import { moment } from "./clock.js";
import { button, byId, clamp, dot, element, fill, option } from "./dom.js";
import { state, update, watch } from "./state.js";
import { showStretch, stripSpan } from "./strip.js";

const ROWS_AROUND = 30; // of the current one; a long study can have thousands

const [list, filter, progress] = ["queue", "queue-filter", "queue-progress"].map(byId);

const isSame = (a, b) => a.kind === b?.kind && a.start === b.start;

function queue() {
  const findings = state.count?.findings ?? [];
  return findings.filter(({ title }) => !filter.value || title === filter.value);
}

export const undecided = () => queue().filter(({ verdict }) => !verdict);

const position = () => queue().findIndex((finding) => isSame(finding, state.finding));

export function open(finding) {
  if (finding) showStretch(finding.start, finding.stop, { finding, selection: null });
}

export function moveInQueue(rows) {
  open(queue()[clamp(position() + rows, 0, queue().length - 1)]);
}

/** Opens the next finding that has no verdict. Returns whether there was one. */
export function openNextUndecided() {
  const [all, at] = [queue(), position()];
  const next = [...all.slice(at + 1), ...all.slice(0, Math.max(at, 0))].find(({ verdict }) => !verdict);
  open(next);
  return Boolean(next);
}

const rows = new WeakMap(); // by finding

/** Making a row costs far more than marking it, so it is kept until its verdict changes. */
function row(finding) {
  if (rows.get(finding)?.className !== finding.verdict) rows.set(finding, newRow(finding));
  return Object.assign(rows.get(finding), { ariaCurrent: isSame(finding, state.finding) });
}

function newRow(finding) {
  const { group, title, detail, start, verdict } = finding;
  const isKept = state.study.kept.some(([from, to]) => from <= finding.stop && start < to);
  const parts = [
    element("b", {}, dot(group), title),
    element("span", { className: "verdict" }, verdict),
    element("span", {}, detail, !isKept && " (samples not kept)"),
    element("span", {}, moment(start)),
  ];
  return button(parts, () => open(finding), { className: verdict, title: `Found by ${finding.analysis}` });
}

function drawFilter() {
  const chosen = filter.value;
  const titles = new Set(state.count?.findings.map(({ title }) => title));
  fill(
    filter,
    option("", "Every kind"),
    [...titles].map((title) => option(title, title)),
  );
  filter.value = titles.has(chosen) ? chosen : "";
}

function draw() {
  if (state.tab !== "findings") return;
  const all = queue();
  const first = Math.max(position() - ROWS_AROUND, 0);
  const last = first + 2 * ROWS_AROUND;
  const empty = state.count ? "Nothing was found. The report says what was looked for." : "Counting…";
  fill(
    list,
    first > 0 && button(`${first} before these`, () => open(all[first - 1])),
    all.slice(first, last).map(row),
    last < all.length && button(`${all.length - last} more`, () => open(all[last])),
    !all.length && element("p", { className: "note" }, empty),
  );
  const left = undecided().length;
  progress.textContent = !all.length ? "" : left ? `${all.length - left} of ${all.length} reviewed` : "✓ All reviewed";
  progress.classList.toggle("finished", !left);
  byId("accept-rest").hidden = !left;
  list.querySelector("[aria-current=true]")?.scrollIntoView({ block: "nearest" });
}

/** An edit can move a finding's ends, so the one under review is looked for again. No other takes its place. */
function keepPlace() {
  const { finding } = state;
  const overlaps = ({ kind, start, stop }) => kind === finding.kind && start <= finding.stop && stop >= finding.start;
  if (finding) update({ finding: queue()[position()] ?? queue().find(overlaps) ?? null });
}

/** Another tab may have moved the strip, and no key should judge what is out of sight. */
function begin() {
  const { finding, time } = state;
  if (!finding) openNextUndecided();
  else if (Math.max(finding.start - time, time - finding.stop) > stripSpan() / 2) open(finding);
}

export function startQueue() {
  filter.onchange = () => {
    update({ finding: null });
    openNextUndecided() || moveInQueue(0);
    draw();
  };
  watch(["count"], () => {
    drawFilter();
    keepPlace();
  });
  let hasBegun = false; // on this visit to the tab
  watch(["tab", "count"], () => {
    if (state.tab === "findings" && !hasBegun && !state.selection) begin();
    hasBegun = state.tab === "findings" && Boolean(state.count);
  });
  watch(["tab", "count", "finding", "unsaved"], draw);
}
