// Wires up the page: the filter of the strips, the zoom, and the links between them.

const all = (selector) => [...document.querySelectorAll(selector)];
document.documentElement.classList.add("live");
document.getElementById("print").onclick = () => print();

const strips = all(".strip");

/** The highlights come gravest first, and anything else in the order of time. */
function filterStrips(kind) {
  const gravity = (strip) => (kind === "highlights" ? Number(strip.dataset.highlight ?? 99) : 0);
  document.getElementById("paper").append(...[...strips].sort((a, b) => gravity(a) - gravity(b)));
  for (const strip of strips) {
    strip.hidden = !(kind === "all" || kind === strip.dataset.kind || (kind === "highlights" && "highlight" in strip.dataset));
  }
  all(".filter button").forEach((button) => button.setAttribute("aria-pressed", button.dataset.kind === kind));
  document.getElementById("shown").textContent = `${strips.filter((strip) => !strip.hidden).length} of ${strips.length} strips.`;
}

const eventOf = (figure) => figure.querySelector(".mark") ?? figure.querySelector(".extent");

/** In a narrow window, each strip opens on its event. */
const papers = new IntersectionObserver((entries) => {
  for (const { target: paper, isIntersecting } of entries) {
    const event = isIntersecting && eventOf(paper)?.getBoundingClientRect();
    if (event) paper.scrollLeft += event.left - paper.getBoundingClientRect().left - Math.max(paper.clientWidth - event.width, 80) / 2;
  }
});
all(".paper").forEach((paper) => papers.observe(paper));

/** A link to a strip that the filter hides turns the filter to its kind. */
function reveal(id) {
  const strip = document.getElementById(id);
  if (!strip?.matches(".strip")) return;
  if (strip.hidden) filterStrips(strip.dataset.kind);
  strip.scrollIntoView();
  eventOf(strip)?.ownerSVGElement.scrollIntoView({ block: "nearest", inline: "nearest" });
}

all(".filter button").forEach((button) => (button.onclick = () => filterStrips(button.dataset.kind)));
all(".filter button")[0]?.click();
addEventListener("hashchange", () => reveal(location.hash.slice(1)));

const data = JSON.parse(document.getElementById("data").textContent);
const view = new View(Math.max(data.length, 1), new Clock(data.clock, 1));

function showZoom() {
  all(".zoom [data-span]").forEach((button) => button.setAttribute("aria-pressed", Math.abs(button.dataset.span - view.span) < 1));
}
view.listeners.push(showZoom);
showZoom();

addEventListener("click", ({ target }) => {
  const { dataset, hash } = target.closest("a, .zoom button") ?? { dataset: {} };
  const span = Number(dataset.span ?? Math.min(900, view.length / 10));
  if (dataset.time) view.set(dataset.time - span / 2, span);
  else if (dataset.span) view.zoom(span / view.span);
  else if (dataset.pan) view.set(view.start + dataset.pan * view.span, view.span);
  else if (hash) reveal(hash.slice(1));
});

const poor = await unpack(data.poor, Uint32Array);
const behind = data.marks.filter(([, , group]) => ["af", "symptom", "dose"].includes(group));
function backdrop(chart) {
  shadePoorSignal(chart, data, poor);
  const isCrowded = behind.filter(([start]) => view.start <= start && start <= view.stop).length > 12;
  for (const [start, stop, group] of behind) {
    chart.pen.globalAlpha = group === "af" ? 0.1 : isCrowded ? 0.18 : 0.5;
    chart.band(start, stop, colour(group));
  }
  chart.pen.globalAlpha = 1;
}
new Chart(document.getElementById("trend-chart"), view, await trendRows(data, view), backdrop);
new Chart(document.getElementById("overview-chart"), view, await overviewRows(data, view), backdrop);
reveal(location.hash.slice(1));
