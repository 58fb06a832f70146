// Each kind of layer in timeline.py as plotly's traces, for the stretch of time that is in view.
"use strict";

const MOST_POINTS = 3100; // of a line: three weeks of ten-minute steps
const DASHES = { "-": "solid", "--": "dash", ":": "dot", "-.": "dashdot" };
const PIXELS_A_POINT = 1.25;

// A user's text as plotly must be given it, which reads tags, entities and templates.
function text(words, longest = 60) {
  const letters = Array.from(words.replace(/\s+/g, " "));
  const half = Math.floor(longest / 2);
  const short = letters.length > longest ? [...letters.slice(0, half), "…", ...letters.slice(1 - half)] : letters;
  return short.join("").replace(/[&<>%$]/g, (sign) => `&#${sign.charCodeAt(0)};`);
}

function written(value) {
  if (value === null) return "";
  const size = Math.abs(value);
  return size && (size < 1e-3 || size >= 1e7) ? value.toExponential(3) : String(+value.toPrecision(size < 1e4 ? 4 : 5));
}

function faded(colour, alpha) {
  return `rgba(${[1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16))},${alpha})`;
}

// As a text, because plotly would move a number into the browser's time zone.
function dateOf(view, seconds) {
  return new Date(Math.round(1000 * (view.start + seconds))).toISOString().slice(0, -1);
}

// The reverse, of plotly's dates, which leave off a time of zero.
function secondsOf(view, date) {
  const [year, month, day, hour = 0, minute = 0, second = 0] = date.split(/[-T :]/).map(Number);
  return Date.UTC(year, month - 1, day, hour, minute) / 1000 + second - view.start;
}

function grouped(view, layer, most) {
  const period = periodOf(view, layer.time, most);
  const bounds = boundsOf(view, layer.time, period);
  const edges = bounds.map((at) => dateOf(view, layer.time[at]));
  return { period, bounds, edges, pool: (values) => pool(values, bounds, layer.time) };
}

// The area between two series that are held between the edges: one outline for each stretch with values.
function shade(edges, low, high, colour, alpha) {
  const [x, y] = [[], []];
  for (let first = 0; first < low.length; first++) {
    let end = first;
    while (end < low.length && low[end] !== null && high[end] !== null) end++;
    if (end === first) continue;
    const side = (values) => {
      const corners = [];
      for (let at = first; at < end; at++) {
        if (at === first || values[at] !== values[at - 1]) corners.push([edges[at], values[at]]);
        if (at === end - 1 || values[at] !== values[at + 1]) corners.push([edges[at + 1], values[at]]);
      }
      return corners;
    };
    for (const [moment, value] of [...side(high), ...side(low).reverse(), [null, null]]) {
      x.push(moment);
      y.push(value);
    }
    first = end;
  }
  return { x, y, mode: "none", fill: "toself", fillcolor: faded(colour, alpha), hoverinfo: "skip" };
}

function hover(layer, labels) {
  const name = layer.name ? `${text(layer.name, 40)}: ` : "";
  return { name: text(layer.name), customdata: labels, hovertemplate: `${name}%{customdata}<extra></extra>` };
}

function heatmap(view, layer, label) {
  const { edges, pool } = grouped({ ...view, long: false }, layer, view.width / 2.5);
  const z = layer.rows.map(pool).map(({ low, high }) => low.map((least, at) => (-least > high[at] ? least : high[at])));
  const customdata = z.map((row, place) => row.map((value) => label(value, place)));
  const hovertemplate = "%{customdata}<extra></extra>";
  return { type: "heatmap", x: edges, y0: 1, dy: 1, z, customdata, hovertemplate, showscale: false };
}

const TRACES = {
  Line(layer, view, panel) {
    const { period, bounds, edges, pool } = grouped(view, layer, MOST_POINTS);
    const held = period > 0 || layer.values.length < layer.time.length;
    const levels = new Map(panel.ticks ?? []);
    const traces = [];
    let y, labels;
    if (period) {
      const { low, high, mean } = pool(layer.values);
      const range = (at) => (low[at] < high[at] ? ` (${written(low[at])} to ${written(high[at])})` : "");
      [y, labels] = [mean, mean.map((value, at) => written(value) + range(at))];
      if (layer.style === "-") traces.push(shade(edges, low, high, layer.colour, 0.2));
      [y, labels] = [y, labels].map((each) => [...each, each.at(-1)]);
    } else {
      y = bounds.map((at) => layer.values[Math.min(at, layer.values.length - 1)]);
      y = y.map((value) => (Number.isNaN(value) ? null : value));
      labels = y.map((value) => (levels.has(value) ? text(levels.get(value)) : written(value)));
    }
    const line = {
      color: faded(layer.colour, layer.alpha),
      width: layer.width * PIXELS_A_POINT,
      dash: DASHES[layer.style],
      shape: held ? "hv" : "linear",
    };
    traces.push({ x: edges, y, mode: "lines", line, ...hover(layer, labels) });
    if (layer.failed && bounds.at(-1) === layer.time.length - 1) {
      const marker = { symbol: "x", size: 9, color: layer.colour };
      traces.push({ x: edges.slice(-1), y: y.slice(-1), mode: "markers", marker, hoverinfo: "skip" });
    }
    return traces;
  },

  Band(layer, view) {
    const { period, edges, pool } = grouped(view, layer, MOST_POINTS);
    const [lower, upper] = [pool(layer.low), pool(layer.high)];
    const traces = [shade(edges, lower.low, upper.high, layer.colour, layer.alpha)];
    if (layer.narrowest && period) {
      const top = upper.low.map((value, at) => Math.max(value, lower.high[at]));
      traces.push(shade(edges, lower.high, top, layer.colour, 0.9));
    }
    if (!layer.quiet) {
      const labels = lower.low.map((value, at) => `${written(value)} to ${written(upper.high[at])}`);
      const line = { width: 0, color: layer.colour };
      traces.push({ x: edges.slice(0, -1), y: lower.low, mode: "lines", line, ...hover(layer, labels) });
    }
    return traces;
  },

  Level(layer, view) {
    const x = [view.from, view.to].map((moment) => dateOf(view, moment));
    const line = { color: layer.colour, width: layer.width * PIXELS_A_POINT, dash: DASHES[layer.style] };
    return [{ x, y: [layer.value, layer.value], mode: "lines", line, hoverinfo: "skip" }];
  },

  Marks(layer, view) {
    const { edges, pool } = grouped({ ...view, long: false }, layer, view.width / 2);
    const y = pool(layer.values).high;
    const marker = { symbol: layer.marker === "x" ? "x" : "circle", size: 5, color: layer.colour };
    return [{ x: edges.slice(0, -1), y, mode: "markers", marker, ...hover(layer, y.map(written)) }];
  },

  Strips(layer, view) {
    const count = layer.states.length;
    const colorscale = layer.states.flatMap(([, colour], at) => [at, at + 1].map((end) => [end / count, colour]));
    const cells = heatmap(view, layer, (state) => text(layer.states[state]?.[0] ?? ""));
    return [{ ...cells, colorscale, zmin: -0.5, zmax: count - 0.5 }];
  },

  Map(layer, view) {
    const names = layer.labels.map((name) => text(name, 40));
    const cells = heatmap(view, layer, (value, row) => `${names[row]}: ${written(value)} K`);
    const z = cells.z.map((row) => row.map((value) => Math.sign(value) * Math.sqrt(Math.abs(value) / layer.reach)));
    const colorscale = view.style.coldToWarm.map((colour, at, all) => [at / (all.length - 1), colour]);
    return [{ ...cells, z, colorscale, zmin: -1, zmax: 1 }];
  },
};
