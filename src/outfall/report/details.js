// A plant today beside one other setting: effluent, N2O risk, nitrogen, cost and CO2e. Then what the numbers rest on.

const NOTABLE_RISK = 0.05;
const NITROGEN_LEAVING = ["nitrogen_n2", "nitrogen_effluent", "nitrogen_sludge", "n2o_emission", "nitrogen_no"];
const CUTS = ["mitigation_n2o_cut", "mitigation_co2e_cut", "mitigation_effluent_tn_change"];

/** The cases that are shown side by side, each with its name and colour. */
function pairOf(plant, other) {
  const today = plant.today && { at: plant.today, colour: COLOUR.today, name: DATA.choosing ? `${plant.now}, ${plant.today.label}` : plant.now };
  const second = other && { at: other, colour: COLOUR.other, name: other === plant.advised ? `Advised, ${other.label}` : other.label };
  const pair = [today, second].filter(Boolean);
  if (pair.length === 1) pair[0].colour = COLOUR.other;
  return pair;
}

/** A figure of each case, as "before → after". */
const both = (pair, name) => pair.map((each) => amount(each.at.value(name))).join(" → ");
const lacks = (pair, name) => pair.some(({ at }) => Number.isNaN(at.value(name)));
const textsOf = (pair, name) => [...new Set(pair.map(({ at }) => at.text(name) || "none"))].join(" → ");
const pairLegend = (pair, sign, ...more) => legend(...pair.map((each) => [sign, each.colour, each.name]), ...more);
const shownPollutants = (plant) => Object.keys(DATA.pollutants).filter((name) => /^(nh4|tn)$/.test(name) || plant.permit[name]);
const daysOf = (series) => Array.from({ length: series.values.effluent_nh4.shape[0] }, (_, at) => series.first + at * series.stride);

function effluentChart(plant, pair, name) {
  const last = pair.at(-1).at, traces = [], limits = limitLines(last, name);
  for (const { at, colour, name: label } of pair.filter((each) => each.at.series)) {
    const x = daysOf(at.series).map((day) => dayOf(plant.record_start, day)), { [`effluent_${name}`]: mean, [`effluent_${name}_max`]: peak } = at.series.values;
    const line = (values, words, style) => ({ x, y: pick(values), mode: "lines", name: plain(label + words), hovertemplate: "%{y:.3r}<extra>%{fullData.name}</extra>", ...style });
    if (mean) traces.push(line(mean, "", { line: { color: colour, width: 1.3 } }));
    if (peak && at === last) traces.push(line(peak, ", peak", { line: { width: 0 }, fill: "tonexty", fillcolor: "rgba(0, 114, 178, 0.2)" }));
  }
  const top = Math.max(...limits.map((each) => 1.08 * each.y0), ...traces.map((each) => each.y.reduce((a, b) => (b > a ? b : a), 0)));
  const [, units] = heading(`effluent_${name}`);
  return traces.length > 0 && chart(capital(DATA.pollutants[name]), 190, traces, {
    xaxis: timeAxis(plant.record_start), yaxis: axis(units, { range: [0, 1.05 * top] }), shapes: limits, hovermode: "x unified", hoverlabel: { namelength: -1 },
  });
}

function whyNoSeries(pair) {
  const lacking = pair.filter((each) => !each.at.series);
  if (!lacking.length) return null;
  if (!(lacking[0].at.value("evaluated_days") > 0)) return el("p.aside.quiet", "This is a steady state, so it has no course over time.");
  return el("p.aside.quiet", `To keep this file small, it has no daily values for: ${lacking.map((each) => each.name).join("; ")}. They are in the stored results.`);
}

function effluentCard(plant, pair) {
  const first = pair[0].at, series = pair.find((each) => each.at.series)?.at.series;
  const names = shownPollutants(plant);
  const byRemoval = names.some((name) => plant.permit[name]?.removal_pct);
  const rows = names.map((name) => {
    const { words, limit, removal_pct } = plant.permit[name] ?? {};
    return [
      capital(DATA.pollutants[name]), both(pair, `effluent_${name}`), words ?? "none", words && !lacks(pair, `margin_${name}`) ? both(pair, `margin_${name}`) : "–",
      limit ? both(pair, `time_over_limit_${name}`) : "–",
      ...(byRemoval ? [removal_pct ? [both(pair, `removal_${name}`), el("small", `${removal_pct} asked`)] : "–"] : []),
    ];
  });
  const step = series?.stride > 1 ? `${series.stride}-day` : "daily";
  return card("effluent", "The model's effluent against the limits", series && `Lines are ${step} means. The permit is judged on daily means. Time over a limit is counted every 15 minutes, and is no part of the verdict.`,
    series && pairLegend(pair, "━", pair.at(-1).at.series && ["▆", "rgba(0, 114, 178, 0.25)", `Its ${step} peaks, for ammonium and total N`]), whyNoSeries(pair),
    el("div.charts", names.map((name) => effluentChart(plant, pair, name)), el("div.whole",
      table(["", ["Mean", "g/m³"], "Conditions", ["Least margin", "%"], ["Over the daily limit", "% of time"], ...(byRemoval ? [["Removal", "%"]] : [])], rows),
      el("p.aside.quiet", pair.length > 1 && `Pairs read: ${pair.map((each) => each.name).join(" → ")}. `, first.text("permit_binding") && sentence(`What binds: ${pair.at(-1).at.text("permit_binding")}`) + " ", Number.isFinite(first.value("permit_met")) && sentence(`The permit's source: ${first.text("permit_source")}`)))));
}

function riskCard(plant, pair) {
  if (pair.every(({ at }) => Number.isNaN(at.value("n2o_risk_mean")))) {
    const cause = Number.isNaN(pair[0].at.value("n2o_emission")) ? "this plant's model has no nitrite. With the model ASMG1 it would be" : "no rule applies to this plant's tanks";
    return card("risk", "N2O risk by tank and time", `Not known: ${cause}.`);
  }
  const parts = pair.map(({ at, name }) => {
    const [risks, rules, oxygen] = [at.value("n2o_risk_mean_by_tank"), at.text("n2o_risk_rule_by_tank"), at.value("tank_do")];
    const rows = DATA.tanks.map((tank, n) => Number.isFinite(oxygen[n]) && [`Tank ${tank}`, risks[n] >= NOTABLE_RISK ? rules[n] : "", amount(oxygen[n]), fixed(risks[n], 2)]);
    const pathway = at.text("n2o_risk_pathway"), map = at.series?.values.n2o_risk_mean_by_tank;
    const words = el("p.aside", `Mean risk ${fixed(at.value("n2o_risk_mean"), 2)}, and high in some tank for ${fixed(at.value("n2o_risk_high_pct"), 0)} % of the time. `,
      pathway && risks.some((risk) => risk >= NOTABLE_RISK) && [`Worst in tank ${at.text("n2o_risk_tank") || at.value("n2o_risk_tank")}, by `, el("b", pathway), ". To lower it there, ", sentence(at.text("n2o_risk_advice")).replace(/^./, (first) => first.toLowerCase())]);
    return el("div", map ? riskMap(name, DATA.tanks, plant.record_start, daysOf(at.series), map) : el("h3", name),
      table(["", "Main cause", ["DO", "g/m³"], ["Risk", "0 to 1"]], rows.filter(Boolean)), words);
  });
  const made = card("risk", "N2O risk by tank and time", pair.some((each) => each.at.series) && "From 0, light, to 1, dark. The water flows from tank 1 on.", el(parts.length > 1 ? "div.charts" : "div", parts));
  made.classList.add("whole");
  return made;
}

function split(title, parts, pair, ...below) {
  const sets = pair.map((each) => ({ ...each, values: parts.map((name) => each.at.value(name)) }));
  return parts.length > 0 && bars(title, heading(parts[0])[1], parts.map((name) => heading(name)[0]), sets, el("p.quiet", below));
}

function phosphorusCard(pair) {
  if (lacks(pair, "phosphorus_influent")) return null;
  const isStored = pair.some(({ at }) => Math.abs(at.value("phosphorus_stored")) > 0.001 * at.value("phosphorus_influent"));
  const rows = ["effluent_tp", "effluent_po4", "metal_used", "eqi_p", "delta_h_p", "mlss_mean", "mlvss_mean"].map((name) => [heading(name).join(", "), both(pair, name)]);
  const caveats = [...new Set(pair.map(({ at }) => at.text("phosphorus_caveats")))].filter(Boolean);
  return card("phosphorus", "Phosphorus and solids", null, caveats.map((text) => el("p.note", text)), pairLegend(pair, "■"), el("div.charts",
    split("Phosphorus balance", ["phosphorus_effluent", "phosphorus_sludge"].concat(isStored ? "phosphorus_stored" : []), pair, `${both(pair, "phosphorus_influent")} kg P/d come in.`),
    el("div", table(["", ["In the model", ""]], rows), el("p.aside.quiet", `In that index, total P weighs ${amount(pair[0].at.value("eqi_p_weight"))}.`))));
}

function sourceCards(pair) {
  const co2e = `In all ${both(pair, "co2e")} t/year. ` + (lacks(pair, "co2e")
    ? `The total is not known where the model gives no N2O. With the IPCC's default for N2O it would be ${both(pair, "co2e_with_ipcc_n2o")} t/year.`
    : `The basis of its N2O is “${textsOf(pair, "n2o_basis")}”.`);
  const isStored = pair.some(({ at }) => Math.abs(at.value("nitrogen_stored")) > 0.001 * at.value("nitrogen_influent"));
  return [
    card("nitrogen", "Where the nitrogen goes", null, pairLegend(pair, "■"), el("div.charts",
      split("Nitrogen balance", NITROGEN_LEAVING.concat(isStored ? "nitrogen_stored" : []), pair, `${both(pair, "nitrogen_influent")} kg N/d come in.`,
        lacks(pair, "n2o_emission") && " This plant's model gives no N2O."),
      split("Its spread: statistical entropy", family("entropy_"), pair, "Less is better. ",
        pair.some(({ at }) => Number.isFinite(at.value("delta_h"))) && `Treatment lowers it by ${both(pair, "delta_h")} %.`))),
    phosphorusCard(pair),
    card("sources", "Cost and CO2e by source", null, pairLegend(pair, "■"), el("div.charts",
      split("Running cost", family("cost_"), pair, `In all ${both(pair, "cost")} ${DATA.currency}/year. `, lacks(pair, "cost") && NO_COST),
      split("Greenhouse gases", family("co2e_").filter((name) => name !== "co2e_with_ipcc_n2o"), pair, co2e))),
  ].filter(Boolean).map((made) => (made.classList.add("whole"), made));
}

function sideStreamCard(plant, pair) {
  const fitted = pair.find((each) => each.at.text("side_stream_reactor"))?.at, column = pair[0].at.column;
  const measures = DATA.scenarios.map((name, scenario) => [name, new Case(plant.number, scenario, column)])
    .filter(([, each]) => each.value("mitigation_rank") > 0).sort((a, b) => a[1].value("mitigation_rank") - b[1].value("mitigation_rank"));
  if (!fitted && !measures.length) return null;
  const rows = family("side_stream_").filter((name) => name !== "side_stream_balance_error")
    .map((name) => [heading(name).join(", "), ...pair.map((each) => amount(each.at.value(name)))]);
  const ranked = measures.map(([name, each]) => [`${each.value("mitigation_rank")}. ${name}`, ...CUTS.map((cut) => amount(each.value(cut)))]);
  return card("side-stream", "Side stream", fitted && `Reactor: ${textsOf(pair, "side_stream_reactor")}. The plant's cost and CO2e include it.`,
    fitted && el("p.note", sentence(fitted.text("side_stream_basis"))),
    el("div.charts", fitted && table(["", ...pair.map((each) => [each.name, ""])], rows),
      measures.length > 0 && el("div", table(["Measure, best first", ...CUTS.map(heading)], ranked),
        el("p.aside.quiet", `Against the scenario ${measures[0][1].text("mitigation_baseline")}.`))));
}

function factorsCard(plant) {
  const rows = plant.factors.map(([key, ...rest]) => [el("code", key), ...rest.map((each) => each.replaceAll("`", ""))]);
  return plant.solved.length > 0 && card("factors", "Prices and factors", null, table(["Key in the study", "Value", "Unit", "Origin", "Source"], rows));
}

function dataCard(plant) {
  const { findings, filled, whatIf } = plant, replaced = whatIf.flatMap(([, , keys]) => keys);
  // Some stores have a value as fitted though the data could not tell it.
  const inputs = plant.inputs.map((row) => row.map((each) => DATA.phrases[each])).filter(([key]) => !replaced.includes(key))
    .map(([key, value, origin, note]) => [key, value, note === "unidentifiable" ? "assumed" : origin, note])
    .concat(whatIf.map(([key, value]) => [key, value, "scenario", ""]));
  const day = (number) => (plant.record_start ? dayOf(plant.record_start, number) : `day ${fixed(number, 0)}`);
  const list = (title, origin, open) => {
    const rows = inputs.filter((row) => row[2] === origin).map(([key, value, , note]) => [el("code", key), value, note.replaceAll("`", "")]);
    // One fitted factor can set several keys, so the fit's own card has the count.
    const made = el("details", el("summary", title, origin !== "fitted" && `: ${rows.length}`), table(["Key in the study", "Value", "Note"], rows));
    made.open = open;
    return rows.length > 0 && made;
  };
  const said = findings.shown.map(([error, text]) => el("li", el("p.lines", error ? tag("Error", "bad") : tag("Warning", "warn"), " ", DATA.phrases[text].replaceAll("`", ""))));
  return card("quality", "Data quality and assumptions", null,
    plant.influent_source && el("p", `Influent: ${plant.influent_source}. From ${plant.input_file}.`),
    plant.assumed_pct !== null && el("p", el("b", `${fixed(plant.assumed_pct, 0)} %`), " of the plant's main values are assumed."),
    el("h3", "Checks"), said.length ? el("ul.entries", said) : el("p", "The data and the results passed every check."),
    findings.count > said.length && el("p.quiet", `And ${findings.count - said.length} more, in the stored results.`),
    el("h3", "Gaps that were filled"),
    filled ? [
      el("p", `Days filled: ${Object.entries(filled.days).map(([name, days]) => `${name} ${fixed(days, days < 10 && days % 1 ? 1 : 0)}`).join(", ")}.`,
        filled.count > filled.longest.length && ` These are the ${filled.longest.length} longest of ${filled.count} spans.`),
      table(["Quantity", "First day", "Last day", "How", ["Filled", "days"]], filled.longest.map(([name, first, last, days, rule]) =>
        [capital(name), day(Math.floor(first)), day(Math.ceil(last) - 1), DATA.phrases[rule], fixed(days, days % 1 ? 1 : 0)])),
    ] : el("p", "None."),
    list(`Values that the scenario ${DATA.scenarios[plant.scenario]} sets`, "scenario", true),
    whatIf.length > 0 && el("p.aside.quiet", "The values below are the plant's own, before the scenario acts on them."),
    list("Values assumed", "assumed", false), list("Values fitted to measurements", "fitted", false), list("Values given", "given", false));
}
