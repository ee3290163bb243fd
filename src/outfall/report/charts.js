// The few kinds of chart that the page has. A chart is drawn once its element is in the page.

const COLOUR = { today: "#8794a1", other: "#0072b2", bad: "#d55e00", warn: "#e69f00", pale: "#a9cde6", green: "#009e73", ink: "#1b2733", grid: "#e8ecef" };
const RISK_SCALE = [[0, "#f6f8fa"], [0.4, "#fbd88a"], [0.8, "#d55e00"], [1, "#5e2300"]];  // lightness alone orders it
const undrawn = new Set();

/** Plotly reads a few tags in its labels. */
const plain = (text) => String(text).replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

function axis(title, more = {}) {
  const words = { text: plain(title), standoff: 6, font: { size: 11.5 } };
  const numbers = { separatethousands: true, exponentformat: "none" };
  return { title: words, gridcolor: COLOUR.grid, zeroline: false, automargin: true, fixedrange: true, ticks: "", ticklabelstandoff: 4, ...numbers, ...more };
}

/** Long numbers would run into each other along a narrow axis. */
const shortTicks = (values) => ({ tickangle: 0, tickformat: values.some((each) => Math.abs(each) >= 1e4) ? ".4~s" : "" });

function chart(title, height, traces, layout, ...below) {
  const plot = el("div.plot");
  plot.style.height = `${height}px`;
  plot.setAttribute("role", "img");
  plot.setAttribute("aria-label", title || "Chart");
  const font = { family: getComputedStyle(document.body).fontFamily, size: 11.5, color: "#44525f" };
  const margin = { l: 8, r: 12, t: 10, b: 8 };
  plot.figure = [traces, { height, font, margin, showlegend: false, hovermode: "closest", dragmode: false, ...layout }];
  undrawn.add(plot);
  return el("figure", title && el("h3", title), plot, below);
}

/** Starting the library takes a second, and the first screen has no chart, so the page opens without it. */
function startCharts() {
  if (window.Plotly) return;
  document.head.append(el("script", document.getElementById("library").textContent));
  drawCharts();
  document.body.dataset.charts = "drawn";
}

function drawCharts() {
  if (!window.Plotly) return;
  for (const plot of undrawn) {
    const [traces, layout] = plot.figure;
    if (plot.isConnected) Plotly.newPlot(plot, traces, { ...layout, width: plot.clientWidth }, { displayModeBar: false });
  }
  undrawn.clear();
}

function fitCharts() {
  for (const plot of document.querySelectorAll(".js-plotly-plot")) {
    if (plot.clientWidth && plot.layout.width !== plot.clientWidth) Plotly.relayout(plot, { width: plot.clientWidth });
  }
}

function fill(element, ...content) {
  for (const plot of element.querySelectorAll(".js-plotly-plot")) Plotly.purge(plot);
  element.replaceChildren(...content.flat().filter(Boolean));
  drawCharts();
}

/** Entries are [sign, colour, words]. */
function legend(...entries) {
  return el("p.legend", entries.filter(Boolean).map(([sign, colour, words]) => {
    const mark = el("i", sign);
    mark.style.color = colour;
    return el("span", mark, words);
  }));
}

/** Bars side by side. A set has `name`, `colour`, and a value for each label. Labels with nothing to show are left out. */
function bars(title, units, labels, sets, ...below) {
  const rows = labels.map((_, at) => at).filter((at) => sets.some((set) => Math.abs(set.values[at]) >= 0.0005));
  if (!rows.length) return null;
  const all = sets.flatMap((set) => rows.map((at) => set.values[at])).filter(Number.isFinite);
  const [low, high] = [Math.min(0, ...all), Math.max(0, ...all)], room = 0.4 * (high - low);
  const traces = sets.map((set) => ({
    type: "bar", orientation: "h", name: plain(set.name), marker: { color: set.colour },
    y: rows.map((at) => plain(labels[at])),
    // A credit is drawn from its far end to zero, so that its label stands on the right with the others.
    base: rows.map((at) => Math.min(set.values[at], 0)), x: rows.map((at) => Math.abs(set.values[at])),
    text: rows.map((at) => (set.digits === 0 ? fixed(set.values[at], 0) : amount(set.values[at]))),
    textposition: "outside", textfont: { size: 10.5 }, constraintext: "none", cliponaxis: false, hoverinfo: "skip",
  }));
  return chart(title, 38 + rows.length * (10 + 13 * sets.length), traces, {
    xaxis: axis(units, { range: [low, high + room], zeroline: true, zerolinecolor: "#aab6c0", showgrid: false, showticklabels: false }),
    yaxis: axis("", { type: "category", autorange: "reversed", showgrid: false }),
    bargap: 0.25,
  }, below);
}

function timeAxis(start) {
  return start ? axis("", { type: "date", hoverformat: "%-d %b %Y", nticks: 7 }) : axis("Day of the record");
}

/** `risk` has a row for each tank. Tanks that have no score are left out. */
function riskMap(title, tanks, start, days, risk, ...below) {
  const rows = tanks.map((name, at) => [`Tank ${plain(name)}`, pick(risk, at)]).filter(([, row]) => row.some(Number.isFinite));
  const trace = {
    type: "heatmap", x: days.map((day) => dayOf(start, day)), y: rows.map((row) => row[0]), z: rows.map((row) => row[1]),
    zmin: 0, zmax: 1, colorscale: RISK_SCALE, ygap: 2, hoverongaps: false, hovertemplate: "%{y}, %{x}: %{z:.2f}<extra></extra>",
    colorbar: { thickness: 8, outlinewidth: 0, tickvals: [0, 0.5, 1], ypad: 0, xpad: 4 },
  };
  const yaxis = axis("", { type: "category", autorange: "reversed", showgrid: false });
  return chart(title, 64 + 24 * Math.max(rows.length, 2), [trace], { xaxis: { ...timeAxis(start), showgrid: false }, yaxis }, below);
}
