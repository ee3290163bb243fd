// The choice before each plant: the advice, every setting that was tried, their trade-offs, and the abatement curve.

const LABELLED_POINTS = 7;
const LISTED_STEPS = 8;
const NO_COST = "The cost needs a price that the study does not give: see “Prices and factors”.";
const TRADE_OFFS = ["eqi", "co2e", "n2o_risk_mean"];
const DIGITS = { permit_probability: 0, n2o_risk_mean: 2, n2o_risk_high_pct: 0, do_setpoint_held_pct: 0 };

/** One plant under the chosen scenario and aim. */
class Plant {
  constructor(number, scenario, view) {
    Object.assign(this, DATA.plants[number], view.choices[number], { number, scenario });
    const [isToday, ...standing] = DATA.standing[scenario][number];
    Object.assign(this, { isToday, standing: standing.map((each) => DATA.phrases[each]) });
    this.notes = (this.notes ?? []).map((note) => note.map((each) => DATA.phrases[each]));
    Object.assign(this, JSON.parse(DATA.phrases[DATA.scoring[scenario][number]]), { whatIf: DATA.whatIfs[scenario] });
    this.now = this.whatIf.length ? "Present" : "Today";
    const present = view.present[number], unswept = DATA.settings.length;
    const columns = [...(present === unswept ? [unswept] : []), ...DATA.settings.keys()];
    this.cases = columns.map((column) => new Case(number, scenario, column));
    this.today = this.cases.find((each) => each.column === present);
    this.advised = this.action === "change" ? this.cases.find((each) => each.column === view.advised[number]) : undefined;
    this.solved = this.cases.filter((each) => each.solved);
    // Short settings label their own points in the charts. Long ones, or many, are numbered.
    this.numbered = this.cases.length > LABELLED_POINTS || (this.cases.length > 1 && DATA.settings.some((each) => !each || each.length > 12));
    const offered = view.offered[number];
    this.comparable = this.solved.filter((each) => !offered || each === this.today || offered.includes(each.column));
  }
}

function permitTag(each) {
  if (!each.solved) return tag("No result", "warn");
  return { 1: tag("Met"), 0: tag("Not met", "bad") }[each.value("permit_met")] ?? tag("No permit", "warn");
}

/** For each pollutant whose permit is kept by its removal and not by a concentration: by how much. */
function keptByRemoval(plant, each) {
  return Object.entries(plant.permit).flatMap(([name, asked]) => {
    const [removal, mean, over] = ["removal", "effluent", "time_over_limit"].map((start) => each.value(`${start}_${name}`));
    const decides = asked?.removal_pct && (!(asked.limit || asked.annual_mean) || mean > (asked.annual_mean ?? Infinity) || over > asked.allowed_time_pct);
    return decides && removal >= asked.removal_pct ? `${DATA.pollutants[name]} is kept by its removal, ${amount(removal)} % (${asked.removal_pct} % asked)` : [];
  });
}

function verdict({ action, today, moves, savings, ranges, chance }) {
  if (action === "keep") return DATA.choosing ? ["Keep the present setting, ", el("b", today.setting), "."] : "It is expected to keep its permit.";
  if (!["change", "screening"].includes(action)) return action === "unmet" ? "No setting that was tried is safe." : "There is no advice for this plant.";
  const isTrial = action === "change", lead = !isTrial && [el("b", "Screening only:"), " no setting is advised until its effluent is measured."];
  if (!moves.length) return lead;
  const verb = (word) => (isTrial ? `${word}s` : `might ${word}`);
  const effects = [[savings[0], "save", "cost", `${DATA.currency}/year`], [savings[1], "avoid", "add", "t CO2e/year"]]
    .filter(([saving]) => saving !== null)
    .map(([saving, gain, loss, units], at) => [at ? " and " : " That ", verb(saving < 0 ? loss : gain), " ", el(isTrial ? "b" : "span", `${amount(Math.abs(saving))} ${units}`)]);
  const steps = moves.map(([key, before, after], at) => [at > 0 && " and", ` the ${key} from ${before} to `, el(isTrial ? "b" : "span", after)]);
  const spread = ranges.map((each, at) => each && `${range(...each)} ${[`${DATA.currency}/year saved`, "t CO2e/year avoided"][at]}`).filter(Boolean);
  return [lead, isTrial ? "As a trial, change" : " The model would change", steps, ".", effects, effects.length > 0 && ".",
    isTrial && chance !== null && [" The chance of keeping the permit is ", el("b", `${fixed(chance, 0)} %`), "."],
    spread.length > 0 && el("small", `90 % band: ${spread.join(", and ")}.`)];
}

function trialPlan({ days, watch }) {
  const rows = watch.map(([name, today, low, median, high, mean, sample]) =>
    [[heading(name)[0], el("small", heading(name)[1])], today, [median, el("small", range(low, high, String))], mean, sample]);
  return el("div.trial", el("p", `Try it for ${days} days.`),
    table(["Watch", ["Before", "mean"], ["Expected", "with its 90 % band"], ["Go back if", "the mean passes"], ["Go back if", "two samples in a row pass"]], rows));
}

function adviceCard(plant) {
  const any = plant.today ?? plant.solved[0], days = any?.value("evaluated_days");
  const facts = [
    plant.name !== plant.id && plant.id,
    any && `${amount(any.value("influent_flow"))} m³/d`,
    any && (days > 0 ? `${fixed(days, 0)} days simulated` : "a steady state"),
    (DATA.scenarios.length > 1 || plant.whatIf.length > 0) && `scenario ${DATA.scenarios[plant.scenario]}`,
  ];
  const doubts = plant.doubts.map(([, name, text]) => [name.toLowerCase(), text, "warn"]);
  const notes = [...doubts, ...plant.notes].map(([name, text, tone]) => el("li", el("p.lines", tag(name, tone ?? DATA.tones[name]), " ", text.replaceAll("`", ""))));
  const [words, tone, grounds] = plant.standing;
  const made = card("advice", plant.name, [facts.filter(Boolean).join(" · "), badgesOf(plant)],
    el("p.standing", "Permit at the present setting: ", tag(words, tone), " ", sentence(grounds)),
    el("p.verdict", verdict(plant)), plant.trial && trialPlan(plant.trial), el("ul.entries", notes));
  made.firstChild.className = "plant-name";
  return made;
}

const modelNote = (plant) => DATA.measured && plant.solved.length > 0 && el("p.note.model", "From here on, the figures are the plain model's. They explain a response, and are no statement of the plant's level.");

const settingsCard = (plant) => plant.solved.length > 0 && card("settings", "Every setting",
  DATA.measured ? "Ammonium and total N are as expected, with their 90 % bands. Cost and CO2e are as the advice counts them." : "As the model gives them.", settingsTable(plant));

function settingsTable(plant) {
  const has = (name) => plant.solved.some((each) => Number.isFinite(each.counted(name)));
  const short = plant.solved.some((each) => each.value("do_setpoint_held_pct") < DATA.heldPct);
  const columns = [
    has("permit_probability") && "permit_probability", "cost", "co2e", "effluent_nh4", "effluent_tn", "eqi",
    "n2o_risk_mean", "n2o_risk_high_pct", short && "do_setpoint_held_pct",
  ].filter(Boolean);
  const figure = (each, name) => {
    if (name.startsWith("effluent_") && DATA.measured) return banded(each.expected(name));
    const value = ["permit_probability", "cost", "co2e"].includes(name) ? each.counted(name) : each.value(name);
    return name in DIGITS ? fixed(value, DIGITS[name]) : amount(value);
  };
  const rows = plant.cases.map((each) => ({
    kind: each === plant.advised ? "advised" : "",
    cells: [
      [plant.numbered && el("span.key", each.column < DATA.settings.length && each.column + 1), each.label, " ", each === plant.today && DATA.choosing && tag(plant.now.toLowerCase()), each === plant.advised && tag("advised", "good")],
      [permitTag(each), el("small", each.solved ? [each.text("permit_breaches") || (each.text("permit_binding") && `nearest: ${each.text("permit_binding")}`), ...keptByRemoval(plant, each)].filter(Boolean).join("; ") : each.text("status").split("\n")[0])],
      ...columns.map((name) => figure(each, name)),
    ],
  }));
  return table([DATA.choosing.includes(",") ? "Setting" : capital(DATA.choosing), "Permit, in the model", ...columns.map(heading)], rows);
}

/** The settings within the permit that no other beats on both counts, from the cheapest on. */
function paretoFront(cases, name) {
  const sorted = cases.filter((each) => each.value("permit_met") === 1 && Number.isFinite(each.value(name)))
    .sort((a, b) => a.value("cost") - b.value("cost") || a.value(name) - b.value(name));
  const front = [];
  for (const each of sorted) if (!front.length || each.value(name) < front.at(-1).value(name)) front.push(each);
  return front;
}

function tradeOff(plant, name) {
  const [title, units] = heading(name);
  const cases = plant.comparable.filter((each) => Number.isFinite(each.value(name) + each.value("cost")));
  if (!cases.length) return el("figure", el("h3", title), el("p.quiet", "Not known: this plant's model has no nitrite or N2O."));
  const points = (label, some, marker, more = {}) => ({
    name: label, mode: "markers", marker, cliponaxis: false, hoverinfo: "text",
    x: some.map((each) => each.value("cost")), y: some.map((each) => each.value(name)),
    hovertext: some.map((each) => plain(`${each.label}: ${amount(each.value("cost"))} ${DATA.currency}/year, ${amount(each.value(name))} (${units})`)),
    ...more,
  });
  const only = (one) => cases.filter((each) => each === one), met = (value) => cases.filter((each) => Object.is(each.value("permit_met"), value));
  const front = paretoFront(cases, name), named = (cases.length > 10 ? front : cases).filter((each) => each.column < DATA.settings.length);
  const traces = [
    points("met", met(1), { size: 8, color: "#fff", line: { color: COLOUR.other, width: 1.5 } }),
    points("front", front, { size: 10, color: COLOUR.other }, { mode: "lines+markers", line: { color: COLOUR.pale, width: 2.5 } }),
    points("today", only(plant.today), { symbol: "square-open", size: 16, color: COLOUR.ink, line: { width: 1.5 } }),
    points("advised", only(plant.advised), { symbol: "circle-open", size: 19, color: COLOUR.green, line: { width: 2.5 } }),
    points("broken", met(0), { symbol: "x", size: 9, color: COLOUR.bad }),
    points("unjudged", met(NaN), { size: 8, color: COLOUR.today }),
    points("labels", named, { size: 18, opacity: 0 }, { mode: "markers+text", text: named.map((each) => (plant.numbered ? String(each.column + 1) : plain(each.setting))), textposition: "top center", textfont: { size: 10.5 } }),
  ];
  const rangemode = name === "n2o_risk_mean" ? "tozero" : "normal";
  return chart(title, 250, traces, {
    xaxis: axis(`Cost, ${DATA.currency}/year`, { nticks: 4, ...shortTicks(cases.map((each) => each.value("cost"))) }), yaxis: axis(units, { rangemode }), margin: { l: 8, r: 26, t: 20, b: 8 },
  });
}

function tradeOffCard(plant) {
  if (plant.comparable.length < 2) return null;
  if (!plant.comparable.some((each) => Number.isFinite(each.value("cost")))) return card("trade-offs", "What each setting costs, and what it buys", `Not known. ${NO_COST}`);
  const made = card("trade-offs", "What each setting costs, and what it buys", `Each point is a setting${plant.numbered ? ", numbered as in the table" : ""}. Lower and further left is better. The permit is judged in the model.`,
    legend(["●", COLOUR.other, "Pareto front: within permit, and unbeaten on both counts"], ["○", COLOUR.other, "Within permit"],
      ["✖", COLOUR.bad, "Over permit"], plant.today && ["□", COLOUR.ink, plant.now], plant.advised && ["◯", COLOUR.green, "Advised"]),
    el("div.charts.three", TRADE_OFFS.map((each) => tradeOff(plant, each))));
  made.classList.add("whole");
  return made;
}

function abatementCurve(view) {
  let total = 0;
  // What rests on no measurement comes last, so that the tonnes up to there are those that can be counted on.
  const steps = view.steps.map(([plant, change, tonnes, price, screening, unsure]) => ({ ...DATA.plants[plant], change: DATA.phrases[change], tonnes, price, screening, unsure }))
    .sort((a, b) => a.screening - b.screening).map((step) => ({ ...step, end: (total += step.tonnes) }));
  if (!steps.length) return el("p.aside", "No change within the permit is known to lower CO2e.");
  // One dear sliver would flatten all the rest, so the axis ends a little above the price of most of the tonnes.
  const usual = Math.max(...steps.filter((step) => step.end - step.tonnes < 0.85 * total && step.end > 0.15 * total).map((step) => Math.abs(step.price)), 1);
  const cut = (price) => Math.max(Math.min(price, 3 * usual), -3 * usual), isCut = steps.some((step) => cut(step.price) !== step.price);
  const trace = {
    type: "bar", x: steps.map((step) => step.end - step.tonnes / 2), width: steps.map((step) => step.tonnes), y: steps.map((step) => cut(step.price)),
    marker: { color: steps.map((step) => (step.screening ? COLOUR.today : step.price <= 0 ? COLOUR.other : COLOUR.warn)), pattern: { shape: steps.map((step) => (step.screening ? "/" : "")) }, line: { color: COLOUR.ink, width: steps.length > 60 ? 0 : 0.5 } },
    text: steps.map((step, at) => (step.tonnes > total / 40 ? `${at + 1}${cut(step.price) < step.price ? "↑" : cut(step.price) > step.price ? "↓" : ""}` : "")), textposition: "outside", constraintext: "none", textangle: 0,
    hovertext: steps.map((step) => plain(`${step.name}${step.screening ? " (screening)" : ""}, ${step.change}: ${amount(step.tonnes)} t/year at ${amount(step.price)} ${DATA.currency}/t`)), hoverinfo: "text",
  };
  const [low, high] = [Math.min(...trace.y, 0), Math.max(...trace.y, 0)], room = 0.12 * (high - low) || 1;
  const figure = chart("", 250, [trace], {
    xaxis: axis("CO2e avoided, t/year", { range: [0, total] }),
    yaxis: axis(`${DATA.currency}/t`, { range: [low - room, high + room], zeroline: true, zerolinecolor: COLOUR.ink }),
  }, steps.some((step) => step.screening) && legend(["▨", COLOUR.today, "Screening: the model's word alone, and no part of the promised saving"]), isCut && el("p.quiet", "The tallest blocks are cut off. The table has their prices."));
  const largest = [...steps].sort((a, b) => b.tonnes - a.tonnes).slice(0, LISTED_STEPS);
  const rows = steps.map((step, at) => ({ kind: largest.includes(step) ? "" : "extra", cells: [[el("span.key", at + 1), step.name, badgesOf(step), step.screening && [" ", tag("screening", "warn")]], step.change, [amount(step.tonnes), step.unsure && el("small", "may be none")], amount(step.price)] }));
  const list = el("div", table(["Plant", DATA.choosing.includes(",") ? "Change" : capital(DATA.choosing), ["Avoids", "t CO2e/year"], ["Price", `${DATA.currency}/t`]], rows),
    steps.length > LISTED_STEPS && el("button.more", `And ${steps.length - LISTED_STEPS} smaller`));
  return el("div.charts.curve", figure, list);
}
