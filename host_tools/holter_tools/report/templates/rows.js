// What the rows of the two charts draw.

const UNKNOWN = 255, FOLLOWS = 4, EARLY = 8, LATE = 16;
const MOST_DOTS = 12000; // more beats than this are drawn as a density

async function unpack(text, Type = Uint8Array) {
  const packed = atob(text), bytes = new Uint8Array(packed.length);
  for (let index = 0; index < bytes.length; index++) bytes[index] = packed.charCodeAt(index);
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  return new Type(await new Response(stream).arrayBuffer());
}

/** The least of `tops` that holds all the values. It does not change with the view, so that heights can be compared. */
function topFor(values, tops) {
  const greatest = values.reduce((most, value) => (value !== UNKNOWN && value > most ? value : most), 0);
  return tops.find((top) => top >= greatest) ?? tops.at(-1);
}

/** Shades the time that was not analysable. Where its beats are gone, each hour is as grey as it was poor. */
function shadePoorSignal(chart, data, poor) {
  const grey = colour("poor");
  for (const [start, stop, analysable] of data.hours) {
    if (data.logged.some(([from, to]) => from <= start + 1 && stop <= to + 1)) continue;
    chart.pen.globalAlpha = Math.max(1 - analysable / (stop - start), 0);
    chart.band(start, stop, grey, 0);
  }
  chart.pen.globalAlpha = 1;
  for (let at = 0; at < poor.length; at += 3) chart.band(poor[at] / data.rate, poor[at + 1] / data.rate, grey, 0);
  data.cuts.forEach((time) => chart.band(time, time, colour("ink")));
}

function markRow(title, marks) {
  return {
    title,
    height: 12,
    draw(chart) {
      const fills = {};
      for (const [start, stop, group] of marks) chart.band(start, stop, (fills[group] ??= colour(group)), 3);
    },
    read(time, reach) {
      const near = marks.filter(([start, stop]) => start - reach <= time && time <= stop + reach).reverse();
      const more = near.length > 4 ? [`and ${near.length - 4} more`] : [];
      return { text: [...near.slice(0, 4).map((mark) => mark[3]), ...more].join("\n"), strip: near.find((mark) => mark[4])?.[4] };
    },
  };
}

async function trendRows(data, view) {
  for (const trend of data.trends) {
    for (const name of Object.keys(trend)) if (typeof trend[name] === "string") trend[name] = await unpack(trend[name]);
  }
  // The resolutions of Table 9-1. One serves until the view is twice its span.
  const trend = () => data.trends.find(({ span }) => view.span <= 2 * span) ?? data.trends.at(-1);
  const each = (name, visit) => {
    const { step, [name]: values } = trend();
    const last = Math.min(Math.ceil(view.stop / step), values.length - 1);
    for (let index = Math.max(Math.floor(view.start / step) - 1, 0); index <= last; index++) visit(index * step, step, values[index]);
  };
  const valueAt = (name, time) => trend()[name][Math.floor(time / trend().step)];
  const row = (title, unit, name, height, tops, draw) => {
    const scales = new Map();
    return {
      title, unit, height, draw,
      scale: () => scales.get(trend()) ?? scales.set(trend(), topFor(trend()[name], tops)).get(trend()),
      read: (time) => ({ text: valueAt(name, time) === UNKNOWN ? "not analysable" : `${valueAt(name, time)} ${unit}` }),
    };
  };
  const bars = (name, fill, least = 0.6) => (chart) => {
    chart.pen.fillStyle = colour(fill);
    each(name, (start, step, value) => {
      if (value && value !== UNKNOWN) {
        const left = chart.x(start), top = chart.y(value);
        chart.pen.fillRect(left, top, Math.max(chart.x(start + step) - left + 0.3, least), chart.y(0) - top);
      }
    });
  };
  const heartRate = (chart) => {
    const { pen } = chart;
    pen.fillStyle = colour("range");
    for (const [start, stop, , least, greatest] of trend().step >= 300 ? data.hours : []) {
      if (greatest) pen.fillRect(chart.x(start), chart.y(greatest), chart.x(stop) - chart.x(start), chart.y(least) - chart.y(greatest));
    }
    Object.assign(pen, { strokeStyle: colour("N"), lineWidth: view.span > 3 * 86400 ? 0.8 : 1.5, lineJoin: "round", lineCap: "round" });
    pen.beginPath();
    let joined = false;
    each("bpm", (start, step, value) => {
      if (value !== UNKNOWN) {
        if (!joined) pen.moveTo(chart.x(start), chart.y(value));
        pen.lineTo(chart.x(start + step / 2), chart.y(value));
      }
      joined = value !== UNKNOWN;
    });
    pen.stroke();
  };
  const describe = () => {
    const { step } = trend();
    document.getElementById("resolution").textContent =
      step >= 300 ? "Points of 5 min, within each hour's range." : `Points of ${step >= 60 ? step / 60 + " min" : step + " s"}.`;
  };
  view.listeners.push(describe);
  describe();
  const marks = (...groups) => data.marks.filter((mark) => groups.includes(mark[2]));
  const ectopicTops = [4, 10, 20, 40, 60, 100, 160, 260];
  const fastest = Math.max(...data.hours.map((hour) => hour[4] ?? 0));
  return [
    markRow("Diary", marks("symptom", "dose", "activity")),
    row("Heart rate", "bpm", "bpm", 150, [120, 160, 200, 240, 280].filter((top) => top >= fastest + 10), heartRate),
    markRow("V episodes", [...marks("slight"), ...marks("ventricular")]),
    markRow("AF and SVT", marks("af", "supraventricular")),
    markRow("Pauses, rates", marks("pause", "rate")),
    row("PVCs", "a minute", "pvc_rate", 44, ectopicTops, bars("pvc_rate", "V")),
    row("SVPBs", "a minute", "svpb_rate", 44, ectopicTops, bars("svpb_rate", "S")),
    {
      ...row("V runs", "beats", "fast_run", 36, [16], (chart) => {
        bars("slow_run", "slight", 2)(chart);
        bars("fast_run", "V", 2)(chart);
      }),
      read: (time) => ({
        text: ["fast", "slow"].filter((pace) => valueAt(pace + "_run", time))
          .map((pace) => `${pace} run of ${valueAt(pace + "_run", time)} beats`.replace("15", "15 or more")).join("\n"),
      }),
    },
  ];
}

async function overviewRows(data, view) {
  const intervals = await unpack(data.beats.intervals, Uint32Array);
  const flags = await unpack(data.beats.flags), rows = await unpack(data.beats.rows);
  let sum = 0;
  const times = new Float64Array(intervals.length);
  for (let index = 0; index < intervals.length; index++) times[index] = (sum += intervals[index]) / data.rate;
  const rrMs = (index) => (intervals[index] * 1000) / data.rate;
  const inView = () => [bisect(times, view.start), bisect(times, view.stop)];

  // One pass over the beats counts the marks of every row in each column of pixels.
  let counted = {};
  const counts = (chart) => {
    const key = [view.start, view.span, chart.plotWidth].join();
    if (counted.key !== key) {
      const lanes = Array.from({ length: data.families.length + 2 }, () => new Uint32Array(chart.plotWidth + 1));
      const [first, last] = inView(), perSecond = chart.plotWidth / view.span;
      for (let index = first; index < last; index++) {
        const column = ((times[index] - view.start) * perSecond) | 0;
        lanes[rows[index] + 2][column]++;
        if (flags[index] & (EARLY | LATE)) lanes[flags[index] & EARLY ? 0 : 1][column]++;
      }
      counted = { key, lanes };
    }
    return counted.lanes;
  };
  const lane = (title, number) => ({
    title,
    height: 9,
    draw(chart) {
      const columns = counts(chart)[number], most = Math.max(...columns);
      chart.pen.fillStyle = colour(title.match(/\((.)\)/)?.[1] ?? (number < 2 ? "ink" : "Q"));
      columns.forEach((count, column) => {
        chart.pen.globalAlpha = count && 0.35 + (0.65 * count) / most;
        if (count) chart.pen.fillRect(LEFT + column, chart.top, 1, 9);
      });
    },
  });

  function drawDots(chart, first, last) {
    const size = last - first < 400 ? 4 : 2.2, fills = [..."NSVQ"].map(colour);
    chart.pen.globalAlpha = 0.85;
    for (let index = first; index < last; index++) {
      chart.pen.fillStyle = fills[flags[index] & 3];
      if (flags[index] & FOLLOWS) chart.pen.fillRect(chart.x(times[index]) - size / 2, chart.y(rrMs(index)) - size / 2, size, size);
    }
  }

  /** A pixel is darker the more beats it holds. Ectopic beats lie over the normal ones. */
  function drawDensity(chart, first, last) {
    const width = chart.plotWidth + 1, height = chart.row.height, perSecond = chart.plotWidth / view.span;
    const cells = [..."NSVQ"].map(() => new Uint16Array(width * height));
    for (let index = first; index < last; index++) {
      const row = Math.max(height - 1 - (((rrMs(index) * height) / top) | 0), 0);
      if (flags[index] & FOLLOWS) cells[flags[index] & 3][row * width + (((times[index] - view.start) * perSecond) | 0)]++;
    }
    const crowd = Math.max((last - first) / width / 25, 1), layer = new OffscreenCanvas(width, height);
    chart.pen.imageSmoothingEnabled = false;
    for (const label of [0, 3, 1, 2]) {
      const image = new ImageData(width, height), counts = cells[label];
      const rgb = colour("NSVQ"[label]).match(/\w\w/g).map((hex) => parseInt(hex, 16));
      for (let cell = 0; cell < counts.length; cell++) {
        if (counts[cell]) {
          image.data.set(rgb, 4 * cell);
          image.data[4 * cell + 3] = (label ? 150 : 70) + (150 * counts[cell]) / crowd;
        }
      }
      layer.getContext("2d").putImageData(image, 0, 0);
      chart.pen.drawImage(layer, LEFT, chart.top);
    }
  }

  const tops = [1200, 1600, 2000, 3200, 4000, 6000], above = tops.map(() => 0);
  for (let index = 0; index < intervals.length; index++) {
    if (flags[index] & FOLLOWS) for (let at = 0; rrMs(index) > tops[at]; at++) above[at]++;
  }
  const top = tops.find((_, at) => above[at] <= intervals.length / 1000) ?? 8000;
  const scatter = {
    title: "RR interval", unit: "ms", height: 220, scale: () => top,
    draw(chart) {
      const [first, last] = inView();
      (last - first < MOST_DOTS ? drawDots : drawDensity)(chart, first, last);
    },
    read(time, reach) {
      const next = bisect(times, time), index = time - times[next - 1] < (times[next] ?? Infinity) - time ? next - 1 : next;
      if (!(Math.abs(times[index] - time) <= reach)) return {};
      const interval = flags[index] & FOLLOWS ? `, RR ${Math.round(rrMs(index))} ms` : "";
      const name = `B${Math.round(times[index] * data.rate)}`;
      return { text: `${"NSVQ"[flags[index] & 3]} beat ${name}${interval}\n${data.families[rows[index]]}` };
    },
  };
  return [scatter, ...["Early", "Late", ...data.families].map(lane)];
}
