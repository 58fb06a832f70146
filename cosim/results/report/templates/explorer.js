// The timelines of a page: one stretch of time for all of them, and series that can be switched off.
// When all are drawn, the body has data-state="drawn".
"use strict";

const PIXELS_AN_INCH = 115;
const [TITLE, GAP, TIME_AXIS] = [16, 12, 42]; // pixels

function timeAxis(view, panels) {
  const year = view.dated ? " %Y" : "";
  return {
    type: "date",
    range: [view.from, view.to].map((moment) => dateOf(view, moment)),
    anchor: `y${panels.length > 1 ? panels.length : ""}`,
    tickformatstops: [
      { dtickrange: [null, 59e3], value: `%H:%M:%S\n%a %-d %b${year}` },
      { dtickrange: [59e3, 864e5 - 1], value: `%H:%M\n%a %-d %b${year}` },
      { dtickrange: [864e5 - 1, 27 * 864e5], value: `%a %-d\n%b${year}` },
      { dtickrange: [27 * 864e5, null], value: `%b${view.dated || view.end > 366 * DAY ? "\n%Y" : ""}` },
    ],
    hoverformat: `%a %-d %b${year}${view.long ? "" : ", %H:%M"}`,
    nticks: Math.max(4, Math.min(14, Math.floor(view.width / 70))),
    tickangle: 0,
    ticklabeloverflow: "allow", // else each label is measured
    gridcolor: view.style.grid,
    showspikes: true,
    spikemode: "across",
    spikethickness: 1,
    spikedash: "dot",
    spikecolor: view.style.muted,
  };
}

function valueAxis(view, panel) {
  const ticks = panel.ticks && {
    tickvals: panel.ticks.map(([value]) => value),
    ticktext: panel.ticks.map(([, name]) => text(name, view.narrow ? 7 : 11)),
  };
  return {
    type: panel.log ? "log" : "linear",
    ...(panel.limits ? { range: panel.log ? panel.limits.map(Math.log10) : [...panel.limits] } : { autorange: true }),
    ...ticks,
    ...(panel.log && { dtick: Math.ceil(Math.log10(panel.limits[1] / panel.limits[0]) / 4 - 1e-9) }),
    exponentformat: panel.log ? "power" : "SI",
    fixedrange: true,
    ticklabeloverflow: "allow",
    zeroline: false,
    showline: true,
    linecolor: view.style.muted,
    gridcolor: view.style.grid,
  };
}

// Plotly's traces and layout for one timeline.
function figureOf(timeline, view, off) {
  const panels = timeline.panels.filter((panel) => !off.has(panel.run));
  const least = panels.length === 1 && !panels[0].ticks ? 2 : 0;
  const heights = panels.map((panel) => PIXELS_AN_INCH * Math.max(panel.height, least));
  const above = panels.map((panel) => (panel.title ? TITLE : 0) + GAP);
  const total = [...heights, ...above].reduce((sum, each) => sum + each, 0) || 1;
  const left = view.narrow ? 58 : 84;
  const layout = {
    width: view.width,
    height: total + TIME_AXIS,
    margin: { l: left, r: 32, t: 0, b: TIME_AXIS, autoexpand: false },
    font: { family: getComputedStyle(document.body).fontFamily, size: view.narrow ? 11 : 12, color: view.style.ink },
    showlegend: false,
    hovermode: timeline.panels[0].layers[0].rows ? "closest" : "x unified",
    dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom", // a finger scrolls the page
    xaxis: timeAxis(view, panels),
    annotations: [],
  };
  const data = [];
  let top = total;
  panels.forEach((panel, place) => {
    const number = place ? place + 1 : "";
    top -= above[place];
    const domain = [Math.max(0, top - heights[place]) / total, top / total];
    top -= heights[place];
    layout[`yaxis${number}`] = { ...valueAxis(view, panel), domain };
    const note = { xref: "paper", yref: "paper", x: 0, xanchor: "left", showarrow: false, borderpad: 0 };
    const label = panel.label.split("\n").map((line) => text(line)).join("<br>");
    const title = text(panel.title, Math.floor((view.width - left) / 7.5));
    const middle = (domain[0] + domain[1]) / 2;
    if (title) layout.annotations.push({ ...note, text: `<b>${title}</b>`, y: domain[1], yanchor: "bottom", yshift: 2 });
    if (label) layout.annotations.push({ ...note, text: label, y: middle, yanchor: "middle", textangle: -90, xshift: -left });
    const traces = panel.layers
      .filter((layer) => !off.has(layer.run) && !off.has(layer.name))
      .flatMap((layer) => TRACES[layer.kind](layer, view, panel));
    const ordered = [...traces.filter((trace) => trace.fill), ...traces.filter((trace) => !trace.fill)];
    // Plotly leaves out a panel that has no trace.
    data.push(...(ordered.length ? ordered : [{ x: [], y: [] }]).map((trace) => ({ ...trace, yaxis: `y${number}` })));
  });
  return { data, layout, config: { displayModeBar: false, doubleClick: false, showTips: false } };
}

function describe(view, timelines) {
  const options = { timeZone: "UTC", day: "numeric", month: "short", year: view.dated ? "numeric" : undefined };
  const format = new Intl.DateTimeFormat("en-GB", view.long ? options : { ...options, hour: "2-digit", minute: "2-digit" });
  const ends = [view.from, view.to].map((moment) => format.format(1000 * (view.start + moment))).join(" to ");
  const lines = timelines.flatMap((each) => each.panels.flatMap((panel) => panel.layers)).filter((layer) => layer.kind === "Line");
  const period = Math.max(0, ...lines.map((line) => periodOf(view, line.time, MOST_POINTS)));
  if (!period) return `${ends}. Drag across a figure to zoom.`;
  const [size, unit] = [[DAY, "day"], [3600, "hour"], [60, "minute"], [1, "second"]].find(([each]) => period >= each);
  const each = period === size ? unit : `${period / size} ${unit}s`;
  return `${ends}. Lines are means of each ${each}, in their range. Zoom in for every step.`;
}

async function explore() {
  const source = document.getElementById("timelines").textContent;
  const arrays = await Promise.all(JSON.parse(source).arrays.map(unpack));
  const { timelines, style } = JSON.parse(source, (_, value) => (value?.array === undefined ? value : arrays[value.array]));
  const { start, dated } = timelines[0];
  const end = Math.max(...timelines.map((timeline) => timeline.end));
  const plots = new Map(timelines.map((timeline) => [document.getElementById(timeline.name).querySelector(".plot"), timeline]));
  const [off, stale] = [new Set(), new Set()];
  let [from, to, width, drawing] = [0, end, 0, false];

  const view = () => ({ start, end, dated, style, from, to, width, narrow: width < 600, long: to - from > style.long });

  // Those in sight come first, and the browser gets a turn after each.
  async function redraw() {
    width = document.querySelector("main").clientWidth;
    document.getElementById("shown").textContent = describe(view(), timelines);
    for (const [name, [first, last]] of Object.entries(moves())) {
      const [near, far] = inside(first, last);
      document.querySelector(`[data-move=${name}]`).disabled = near === from && far === to;
    }
    for (const plot of plots.keys()) stale.add(plot);
    document.body.dataset.state = "drawing";
    if (drawing) return;
    drawing = true;
    while (stale.size) {
      const distance = (box) => Math.max(0, box.top - innerHeight, -box.bottom);
      const [plot] = [...stale].sort((one, other) => distance(one.getBoundingClientRect()) - distance(other.getBoundingClientRect()));
      const isNew = !plot.data;
      stale.delete(plot);
      await Plotly.react(plot, figureOf(plots.get(plot), view(), off));
      if (isNew) listen(plot);
      performance.mark("figure drawn");
      await new Promise((resume) => setTimeout(resume));
    }
    drawing = false;
    document.body.dataset.state = "drawn";
  }

  function inside(first, last) {
    const span = Math.min(Math.max(last - first, Math.min(60, end)), end);
    const near = Math.min(Math.max(first, 0), end - span);
    return [near, near + span];
  }

  function show(first, last) {
    [from, to] = inside(first, last);
    redraw();
  }

  function moves() {
    const span = to - from;
    const midnight = (moment) => Math.floor((start + moment) / DAY) * DAY - start;
    const around = (days) => {
      const first = midnight(span === end ? from : (from + to - (days - 1) * DAY) / 2);
      return [first, first + days * DAY];
    };
    return {
      earlier: [from - span, from],
      later: [to, to + span],
      in: [from + span / 4, to - span / 4],
      out: [from - span / 2, to + span / 2],
      day: around(1),
      week: around(7),
      all: [0, end],
    };
  }

  function listen(plot) {
    plot.on("plotly_doubleclick", () => show(0, end));
    plot.on("plotly_relayout", () => {
      show(...plot.layout.xaxis.range.map((date) => secondsOf(view(), date)));
    });
  }

  for (const button of document.querySelectorAll("[data-move]")) {
    button.addEventListener("click", () => show(...moves()[button.dataset.move]));
  }
  const switches = [...document.querySelectorAll("[data-switch]")];
  for (const button of switches) {
    button.addEventListener("click", () => {
      if (!off.delete(button.dataset.switch)) off.add(button.dataset.switch);
      for (const each of switches) each.setAttribute("aria-pressed", !off.has(each.dataset.switch));
      redraw();
    });
  }
  addEventListener("resize", () => width === document.querySelector("main").clientWidth || redraw());
  await redraw();
}

explore().catch((error) => {
  document.getElementById("shown").textContent = `The time series cannot be drawn (${error}). Each is also a PNG file beside this page.`;
  document.body.dataset.state = "failed";
  throw error;
});
