// A stack of rows on a canvas, all against one time axis that can be zoomed. Times are seconds of recording.

const LEFT = 118, RIGHT = 10, AXIS = 34, SPACING = 8;
const SHORTEST_S = 10;
const style = getComputedStyle(document.documentElement);
const colour = (name) => style.getPropertyValue("--" + name).trim();

/** The first index at which a sorted array reaches a value. */
function bisect(array, value) {
  let low = 0, high = array.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (array[middle] < value) low = middle + 1; else high = middle;
  }
  return low;
}

/** The part of the study that is in view, which all charts share. */
class View {
  constructor(length, clock) {
    Object.assign(this, { length, clock, start: 0, span: length, listeners: [], limits: new Zoom(length, SHORTEST_S) });
  }

  get stop() { return this.start + this.span; }

  show([start, stop]) {
    Object.assign(this, { start, span: stop - start });
    this.listeners.forEach((listener) => listener());
  }

  set(start, span) { this.show(this.limits.from(start, span)); }

  zoom(factor, pivot = this.start + this.span / 2) { this.show(this.limits.scaled([this.start, this.stop], factor, pivot)); }
}

/**
 * A row has a title, a height and draw(chart). It may have a unit, scale() giving the top of its axis, and
 * read(time, reach) giving the text and the strip for the pointer's place.
 */
class Chart {
  constructor(canvas, view, rows, backdrop) {
    Object.assign(this, { canvas, view, rows, backdrop, pen: canvas.getContext("2d") });
    this.height = rows.reduce((sum, row) => sum + row.height + SPACING, AXIS);
    view.listeners.push(() => (this.frame ??= requestAnimationFrame(() => this.draw())));
    new ResizeObserver(() => canvas.clientWidth !== this.width && this.draw()).observe(canvas);
    this.listen();
    this.draw();
  }

  x(time) { return LEFT + ((time - this.view.start) / this.view.span) * this.plotWidth; }
  y(value) { return this.top + this.row.height * (1 - Math.min(value / this.scale, 1)); }
  time(x) { return this.view.start + ((x - LEFT) / this.plotWidth) * this.view.span; }

  /** Fills the current row from one time to another, at least `least` pixels wide. */
  band(start, stop, fill, least = 1, inset = 0) {
    if (stop < this.view.start || start > this.view.stop) return;
    const left = Math.max(this.x(start), 0), right = Math.min(this.x(stop), this.width);
    this.pen.fillStyle = fill;
    this.pen.fillRect(left, this.top + inset, Math.max(right - left, least), this.row.height - 2 * inset);
  }

  text(text, x, y, align, fill = colour("muted"), weight = 400) {
    Object.assign(this.pen, { textAlign: align, fillStyle: fill, font: `${weight} 11px ${colour("font")}` });
    this.pen.fillText(text, x, y);
  }

  draw() {
    const { canvas, pen } = this;
    this.frame = undefined;
    this.width = canvas.clientWidth || this.width || 1000;
    this.plotWidth = this.width - LEFT - RIGHT;
    const density = Math.max(devicePixelRatio, 2); // enough for paper
    canvas.width = this.width * density;
    canvas.height = this.height * density;
    pen.scale(density, density);
    pen.textBaseline = "middle";
    const ticks = this.view.clock.ticks([this.view.start, this.view.stop], this.plotWidth);
    this.top = SPACING;
    for (this.row of this.rows) {
      this.drawRow(ticks);
      this.top += this.row.height + SPACING;
    }
    ticks.forEach((tick, index) => {
      const x = Math.min(this.x(tick.time), this.width - 26);
      this.text(tick.text, x, this.top + 2, "center");
      if (tick.date !== ticks[index - 1]?.date) this.text(tick.date, x, this.top + 16, "center");
    });
    canvas.dataset.view = `${this.view.start} ${this.view.span}`;
  }

  drawRow(ticks) {
    const { pen, row, top } = this;
    this.band(0, this.view.length, colour("panel"));
    pen.clearRect(0, top, LEFT, row.height);
    pen.clearRect(LEFT + this.plotWidth, top, RIGHT, row.height);
    this.text(row.title, 0, top + (row.scale ? 7 : row.height / 2), "left", colour("ink"), 600);
    pen.fillStyle = colour("rule");
    ticks.forEach((tick) => pen.fillRect(this.x(tick.time), top, 0.7, row.height));
    if (row.scale) {
      this.scale = row.scale();
      this.text(row.unit, 0, top + 21, "left");
      const parts = row.height > 100 ? 4 : 2;
      for (let part = 1; part <= parts; part++) {
        const value = (this.scale * part) / parts;
        this.text(value, LEFT - 5, this.y(value) + (part === parts ? 4 : 0), "right");
        pen.fillStyle = colour("rule");
        pen.fillRect(LEFT, this.y(value), this.plotWidth, 0.7);
      }
    }
    pen.save();
    pen.beginPath();
    pen.rect(LEFT, top - 1, this.plotWidth, row.height + 2);
    pen.clip();
    if (row.scale) this.backdrop(this);
    row.draw(this);
    pen.restore();
  }

  /** What lies under the pointer. */
  read(event) {
    let bottom = SPACING / 2;
    const row = this.rows.find((row) => (bottom += row.height + SPACING) > event.offsetY);
    const time = this.time(event.offsetX);
    if (!row || time < this.view.start || time > this.view.stop) return null;
    return { time, ...row.read?.(time, (5 * this.view.span) / this.plotWidth) };
  }

  listen() {
    const { canvas, view } = this;
    const tip = canvas.parentElement.querySelector(".tip"), brush = canvas.parentElement.querySelector(".brush");
    let from = null;
    canvas.onpointerdown = (event) => {
      from = event.button ? null : event.offsetX;
      canvas.setPointerCapture(event.pointerId);
    };
    canvas.onpointermove = (event) => {
      const found = this.read(event);
      brush.hidden = from === null;
      tip.hidden = !found;
      brush.style.left = Math.min(from, event.offsetX) + "px";
      brush.style.width = Math.abs(event.offsetX - from) + "px";
      if (!found) return;
      const when = `${view.clock.date(found.time)} ${view.clock.second(found.time)}`.trim();
      tip.textContent = [when, found.text].filter(Boolean).join("\n");
      tip.style.left = Math.min(event.offsetX + 14, this.width - tip.offsetWidth) + "px";
      tip.style.top = event.offsetY + 16 + "px";
      canvas.style.cursor = found.strip ? "pointer" : "crosshair";
    };
    canvas.onpointerup = (event) => {
      if (from === null) return;
      const [start, stop] = [from, event.offsetX].map((x) => this.time(x)).sort((a, b) => a - b);
      const strip = this.read(event)?.strip;
      if (Math.abs(event.offsetX - from) > 5) view.set(start, stop - start);
      else if (strip) location.hash = strip;
      canvas.onpointerleave();
    };
    canvas.onpointerleave = canvas.onpointercancel = () => {
      from = null;
      tip.hidden = brush.hidden = true;
    };
    canvas.ondblclick = () => view.set(0, view.length);
    // The plain wheel is left to scroll the page. A pinch on a touchpad arrives with ctrlKey set.
    canvas.onwheel = (event) => {
      if (event.ctrlKey || event.metaKey) view.zoom(wheelFactor(event.deltaY), this.time(event.offsetX));
      else if (Math.abs(event.deltaX) > Math.abs(event.deltaY)) view.set(this.time(LEFT + event.deltaX), view.span);
      else return;
      event.preventDefault();
    };
  }
}
