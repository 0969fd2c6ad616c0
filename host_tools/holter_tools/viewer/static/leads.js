// A file's other leads, on paper beneath the strip and in step with it.

import { getSamples, oneAtATime } from "./api.js";
import { penFor } from "./canvas.js";
import { byId } from "./dom.js";
import { drawGrid, drawTrace, Sheet } from "./paper.js";
import { state } from "./state.js";
import { Trace } from "./trace.js";

const ROW_PX = 100;
const STEP_UV = 250; // by which a trace moves up or down to stay on its row

const canvas = byId("leads");
let traces = [];
let above = null;

const holds = ({ start, stop }) => traces.length && traces[0].start <= start && stop <= traces[0].stop;

const fetchLeads = oneAtATime(async () => {
  if (holds(above)) return;
  const extra = above.stop - above.start;
  const range = { start: Math.floor(above.start - extra), stop: Math.ceil(above.stop + extra) };
  const wanted = state.study.leads.slice(1).map((_, at) => getSamples("samples", { ...range, lead: at + 1 }));
  traces = (await Promise.all(wanted)).map((samples) => new Trace(range.start, samples));
  drawLeads(above);
});

/** `strip` is the sheet above, whose times and scales these take. */
export function drawLeads(strip) {
  const [, ...names] = state.study.leads;
  if (!names.length) return;
  above = strip;
  canvas.hidden = false;
  canvas.style.height = `${names.length * ROW_PX}px`;
  canvas.ariaBusy = !holds(strip);
  if (!holds(strip)) fetchLeads();
  const pen = penFor(canvas);
  traces.forEach((trace, row) => {
    const { middle } = trace.levels(Math.floor(strip.start), strip.stop);
    const sheet = new Sheet({
      top: row * ROW_PX,
      width: pen.width,
      height: ROW_PX,
      start: strip.start,
      rate: strip.rate,
      pxPerSecond: strip.pxPerSample * strip.rate,
      pxPerMv: strip.pxPerUv * 1000,
      middleUv: Math.round(middle / STEP_UV) * STEP_UV,
    });
    drawGrid(pen, sheet);
    drawTrace(pen, sheet, trace, [], 1.3);
    pen.text("muted", names[row], 8, sheet.top + 10, { bold: true, backing: "paper" });
  });
}
