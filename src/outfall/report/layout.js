// A drawing of one plant: its units from left to right, recycles above them, and sludge below.

const BOX = { width: 84, height: 46, gap: 26, rise: 22, margin: 96 };
const SEPARATORS = { settler: "Clarifier", membrane: "Membranes", decanter: "Decanters" };

function drawn(kind, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", kind);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children.flat(Infinity).filter(Boolean));
  return made;
}

const caption = (x, y, words, anchor = "middle") => drawn("text", { x, y, "text-anchor": anchor }, words);
const pipe = (points, kind = "") => drawn("polyline", { points: points.join(" "), class: kind, "marker-end": "url(#arrow)" });
const flowWords = (name, flow) => (Number.isFinite(flow) ? `${name} ${amount(flow)}` : name);

function unitBox(x, y, [title, below, kind]) {
  return [drawn("rect", { x, y, width: BOX.width, height: BOX.height, rx: 5, class: kind ?? "" }),
    caption(x + BOX.width / 2, y + (below ? 19 : 27), title), below && caption(x + BOX.width / 2, y + 35, below)];
}

function drawPlant(layout, flows) {
  const inBatches = layout.separation === "decanter", volume = layout.tanks.reduce((sum, [each]) => sum + each, 0);
  const tanks = inBatches ? [[`${layout.tanks.length} × SBR`, `${amount(volume)} m³`, "aerated"]]
    : layout.tanks.map(([each, aerated], at) => [`${at + 1} ${aerated ? "aerated" : "no air"}`, `${amount(each)} m³`, aerated ? "aerated" : "mixed"]);
  const units = [layout.primary && ["Primaries"], ...tanks, [SEPARATORS[layout.separation]], layout.tertiary === "filter" && ["Filter"]].filter(Boolean);
  const fed = inBatches ? [] : layout.tanks.flatMap(([, , share], at) => (at && share ? [[at + 1, share]] : []));
  const top = 14 + BOX.rise * (layout.routes.length + fed.length), line = top + BOX.height / 2, bottom = top + BOX.height;
  const left = (at) => BOX.margin + at * (BOX.width + BOX.gap), tank = (number) => left(number - (layout.primary ? 0 : 1)) + BOX.width / 2;
  const end = left(units.length) - BOX.gap, separator = tank(tanks.length + 1), low = bottom + 58;
  const arch = (from, to, level, words, foot = top) => {
    const y = top - BOX.rise * (level + 1) + 6;
    return [pipe([from, foot, from, y, to, y, to, top]), caption((from + to) / 2, y - 3, words)];
  };
  const sludge = [layout.dewatering && ["Thickener"], layout.digester && ["Digester"], layout.dewatering && ["Dewatering", layout.side_stream && "side stream"]].filter(Boolean);
  const sludgeLeft = (at) => separator - BOX.width / 2 + at * (BOX.width + BOX.gap), sludgeEnd = sludge.length ? sludgeLeft(sludge.length) - BOX.gap : separator + 12;
  const width = Math.max(end, sludgeEnd) + BOX.margin + 20, below = low + BOX.height + 14, height = below + 4;
  const arrow = drawn("marker", { id: "arrow", viewBox: "0 0 8 8", refX: 8, refY: 4, markerWidth: 6, markerHeight: 6, orient: "auto" }, drawn("path", { d: "M0 0 8 4 0 8z" }));
  return drawn("svg", { viewBox: `0 0 ${width} ${height}`, width, height, class: "layout", role: "img", "aria-label": `The plant's layout: ${units.map(([name]) => name).join(", ")}` }, arrow,
    pipe([4, line, left(0), line]), caption(4, line - 6, flowWords("In", flows.influent), "start"),
    pipe([end, line, end + BOX.margin - 4, line]), caption(end + 6, line - 6, flowWords("Out", flows.effluent), "start"),
    units.map((unit, at) => [unitBox(left(at), top, unit), at > 0 && pipe([left(at) - BOX.gap, line, left(at), line])]),
    layout.routes.map(([from, to, flow], at) => arch(tank(from) + 6 * at, tank(to) - 6 * at, at, flowWords(layout.ring && from === tanks.length && to === 1 ? "Round the ring" : "Recycle", flow))),
    fed.map(([number, share], at) => arch(tank(1) - BOX.width / 2 - 16, tank(number) + 28, layout.routes.length + at, `${fixed(100 * share, 0)} % of the feed`, line)),
    layout.returned > 0 && [pipe([separator - 14, bottom, separator - 14, bottom + 24, tank(layout.return_to), bottom + 24, tank(layout.return_to), bottom], "sludge"),
      caption((separator + tank(layout.return_to)) / 2, bottom + 38, flowWords("RAS", layout.returned))],
    pipe([separator + 12, bottom, separator + 12, sludge.length ? low : low + BOX.height / 2], "sludge"), caption(separator + 18, bottom + 32, flowWords("WAS", flows.wastage), "start"),
    layout.primary && sludge.length > 1 && [pipe([left(0) + BOX.width / 2, bottom, left(0) + BOX.width / 2, below, sludgeLeft(1) + BOX.width / 2, below, sludgeLeft(1) + BOX.width / 2, low + BOX.height], "sludge")],
    sludge.map((unit, at) => [unitBox(sludgeLeft(at), low, unit), at > 0 && pipe([sludgeLeft(at) - BOX.gap, low + BOX.height / 2, sludgeLeft(at), low + BOX.height / 2], "sludge")]),
    pipe([sludgeEnd, low + BOX.height / 2, sludgeEnd + BOX.margin + 12, low + BOX.height / 2], "sludge"),
    Number.isFinite(flows.sludge) && caption(sludgeEnd + 6, low + BOX.height / 2 - 6, `${amount(flows.sludge)} ${heading("sludge_disposal")[1]}`, "start"));
}

function layoutCard(plant) {
  if (!plant.layout || !plant.solved.length) return null;
  const mean = (name) => (plant.whatIf.length ? NaN : (plant.today?.value(name) ?? NaN));
  const flows = { influent: mean("influent_flow"), effluent: mean("effluent_flow"), wastage: mean("wastage_flow"), sludge: mean("sludge_disposal") };
  return card("layout", "The plant as it is modelled", `Flows are means in m³/d, at the present setting${plant.whatIf.length ? " and without this scenario" : ""}. Liquors return to the inlet.`,
    el("div.scroll", drawPlant(plant.layout, flows)));
}
