// The report's first page as it now stands, with the pins, the conclusion and the reviewer's name.

import { address, get, post } from "./api.js";
import { pinned } from "./calipers.js";
import { moment } from "./clock.js";
import { button, byId, element, fill, isShown } from "./dom.js";
import { say } from "./messages.js";
import { goTo, state, update, watch } from "./state.js";
import { showStretch, stripSpan } from "./strip.js";
import { adopt, edit, editWith, isCounted } from "./sync.js";

const FIELDS = ["conclusion", "reviewer"];
const frame = byId("first-page");
const stored = {}; // the text that each field was loaded from, or last saved as
const untouched = { conclusion: "", reviewer: "" }; // what it held then, since a field changes line ends
let framed = null; // the revision that was last asked for
let loaded = null;
let scrolled = 0;
let isSaving = false;
let seen = 0; // the revision that is to be signed

function showFirstPage() {
  const revision = state.count?.revision;
  frame.ariaBusy = !isCounted() || revision !== loaded;
  if (!isShown(frame) || !revision || revision === framed) return;
  framed = revision;
  scrolled = frame.contentWindow.scrollY;
  frame.contentWindow.location.replace(address("first-page", { revision }));
}

/** On a phone the report has the whole screen. */
function showPaper() {
  if (!isShown(byId("strip"))) update({ tab: "ecg" });
}

/** The page may run no script of its own, so its links are given their meaning from here. */
function linkFirstPage() {
  loaded = Number(new URLSearchParams(frame.contentWindow.location.search).get("revision"));
  showFirstPage();
  frame.contentWindow.scrollTo(0, scrolled);
  frame.contentDocument.addEventListener("click", (event) => {
    const link = event.target.closest("a");
    if (link) event.preventDefault();
    if (link?.dataset.sample) {
      showPaper();
      goTo(Number(link.dataset.sample) + stripSpan() / 4);
    }
    frame.blur();
    focus();
  });
}

function pinRow(pin) {
  const { start, stop, comment, text } = pin;
  const open = () => {
    showPaper();
    showStretch(start, stop, { selection: pinned(pin) });
  };
  const unpin = ({ detail: clicks }) => clicks < 2 && edit(`unpin ${start}-${stop}`);
  return element(
    "li",
    {},
    button([element("b", {}, moment(start)), text && ` ${text}`, comment && element("span", {}, comment)], open),
    button("Unpin", unpin),
  );
}

function signatureRow({ folder, text }) {
  const link = (name, properties) => element("a", { href: address(`signed/${folder}/${name}`), ...properties }, name);
  return element("li", {}, `${text}: `, link("report.pdf", { download: "" }), " ", link("report.html", { target: "_blank" }));
}

const isBeingWritten = (name) => byId(name).value !== untouched[name];

function load(name, text) {
  byId(name).value = stored[name] = text;
  untouched[name] = byId(name).value;
}

function draw() {
  const { pins, signing, signatures } = state.study;
  const none = element("li", { className: "note" }, "Measure or select something on the strip, and press Pin.");
  fill(byId("pins"), pins.length ? pins.map(pinRow) : none);
  byId("signing").textContent = signing;
  fill(byId("signatures"), signatures.map(signatureRow).reverse());
  for (const name of FIELDS) if (!isBeingWritten(name) && !isSaving) load(name, state.study[name]);
}

/** What was written elsewhere meanwhile goes above what was typed here, and the user is left to join them. */
async function keepBoth() {
  const study = await get("study");
  for (const name of FIELDS.filter((each) => isBeingWritten(each) && study[each] !== stored[each])) {
    const typed = byId(name).value;
    load(name, study[name]);
    byId(name).value = [study[name], typed].filter(Boolean).join(name === "conclusion" ? "\n\n" : ", ");
  }
}

async function send() {
  const typed = FIELDS.filter(isBeingWritten).map((name) => [name, byId(name).value]);
  if (!typed.length) return;
  const replacing = Object.fromEntries(typed.map(([name]) => [name, stored[name]]));
  isSaving = true;
  try {
    await editWith(() => typed.map(([name, text]) => `${name}: ${text}`), replacing);
    for (const [name, text] of typed) stored[name] = untouched[name] = text;
    seen += 1;
  } catch (error) {
    await keepBoth();
    throw error;
  } finally {
    isSaving = false;
  }
}

let saving = Promise.resolve();

const saveFields = () => (saving = saving.then(send)).finally(() => (saving = saving.catch(() => {})));

/** The server signs only the revision that the user had before them, with their own words added. */
async function sign() {
  const [signer, reviewer] = [byId("sign"), byId("reviewer")];
  if (!reviewer.reportValidity()) return;
  Object.assign(signer, { disabled: true, ariaBusy: true });
  try {
    seen = state.study.revision;
    await saveFields();
    const { said, study } = await post("report", { paper: byId("paper-size").value, revision: seen });
    adopt(study);
    say(said);
  } finally {
    Object.assign(signer, { disabled: false, ariaBusy: false });
  }
}

export function startSigning() {
  for (const name of FIELDS) byId(name).onblur = saveFields;
  if (/-(US|CA|MX)$/.test(navigator.language)) byId("paper-size").value = "letter";
  byId("sign").onclick = sign;
  frame.onload = linkFirstPage;
  addEventListener("beforeunload", (event) => {
    if (FIELDS.some(isBeingWritten)) event.preventDefault();
  });
  new ResizeObserver(showFirstPage).observe(frame);
  watch(["study", "count", "unsaved", "tab"], showFirstPage);
  watch(["study"], draw);
}
