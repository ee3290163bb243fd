// What was measured at a plant, beside what is expected of it and what the plain model gives.

const BAND = "rgba(0, 114, 178, 0.3)";

const measuredAt = (plant, name) => pick(DATA.measured?.levels[name], plant.number);
const range = (low, high, show = amount) => `${show(low)} to ${show(high)}`;

/** The median with its band below, or a dash. */
const banded = (band) => (band ? [amount(band[1]), el("small", range(band[0], band[2]))] : "–");

/** The plant's limits on a pollutant, as lines across a chart. */
function limitLines(at, pollutant) {
  return [["limit", "Limit", "dash"], ["mean_limit", "Limit on the mean", "dot"]].flatMap(([variable, words, dash]) => {
    const y = at.value(`${variable}_${pollutant}`);
    const label = { text: `${words} ${+y.toPrecision(6)}`, textposition: "end", yanchor: "bottom", font: { color: "#a33b00", size: 11 } };
    return y > 0 ? { type: "line", xref: "paper", x0: 0, x1: 1, y0: y, y1: y, line: { color: COLOUR.bad, width: 1.5, dash }, label } : [];
  });
}

function measuredCard(plant) {
  if (!DATA.measured) return null;
  const rows = DATA.measured.names.flatMap((name) => {
    const [level, count, over] = [name, `samples_${name}`, name.replace(/^effluent_|^/, "time_over_limit_")].map((each) => measuredAt(plant, each));
    const band = plant.today?.expected(name), [title, units] = heading(name);
    const basis = [count > 0 ? `${fixed(count, 0)} ${name.startsWith("effluent_") ? "sample" : "reading"}${count === 1 ? "" : "s"}` : count === 0 && "a given mean", over > 0 && `${+over.toPrecision(3)} % over the limit`];
    const measured = Number.isFinite(level) ? [el("b", amount(level)), el("small", basis.filter(Boolean).join(", "))] : "–";
    return band || Number.isFinite(level) ? [[[title, " ", el("small", units)], measured, banded(band), amount(plant.today?.value(name) ?? NaN)]] : [];
  });
  const lead = [DATA.measured.evidence[plant.number], plant.generated && " These measurements are generated, and none is real.",
    plant.whatIf.length > 0 && " The measurements are of the plant without this scenario."];
  return rows.length > 0 && card("measured", "Measured, expected and modelled", lead,
    table(["At the present setting", [plant.generated ? "Measured (generated)" : "Measured", "mean"], ["Expected", "with its 90 % band"], ["Plain model", "mean"]], rows));
}

function sampleChart(plant, name, { days, values }) {
  const [title, units] = heading(name), y = pick(values), band = plant.isToday && plant.today?.expected(name);
  const limits = plant.today ? limitLines(plant.today, name.replace("effluent_", "")) : [];
  const across = { xref: "paper", x0: 0, x1: 1, layer: "below" };
  const expected = band ? [{ ...across, type: "rect", y0: band[0], y1: band[2], fillcolor: BAND, line: { width: 0 } }, { ...across, type: "line", y0: band[1], y1: band[1], line: { color: COLOUR.other, width: 1.5 } }] : [];
  const trace = { name: "samples", mode: "markers", x: pick(days).map((day) => dayOf("1970-01-01", Math.round(day))), y, cliponaxis: false, marker: { size: y.length > 150 ? 3.5 : 6, color: COLOUR.ink }, hovertemplate: "%{x}: %{y:.3r}<extra></extra>" };
  const top = y.reduce((a, b) => Math.max(a, b), Math.max(...limits.map((each) => 1.1 * each.y0), band ? band[2] : 0));
  return chart(title, 190, [trace], { xaxis: timeAxis(true), yaxis: axis(units, { range: [0, 1.05 * top] }), shapes: [...expected, ...limits] });
}

function samplesCard(plant) {
  const own = Object.entries(DATA.measured?.samples[plant.number] ?? {}).filter(([name]) => DATA.measured.names.includes(name));
  const every = own[0]?.[1].every;
  return own.length > 0 && card("samples", plant.generated ? "Its samples (generated)" : "Its samples", every > 1 && `To keep this file small, it shows the highest of every ${every}.`,
    legend(["●", COLOUR.ink, "Sample"], plant.isToday && ["▮", BAND, "The expected mean, with its 90 % band"], ["╍", COLOUR.bad, "Limit that holds all year"]),
    el("div.charts.three", own.map(([name, series]) => sampleChart(plant, name, series))));
}

/** Along the swept value where there is just one, and else setting by setting. */
function responseChart(plant, name) {
  const cases = plant.comparable.filter((each) => each.expected(name)), bands = cases.map((each) => each.expected(name));
  if (!cases.length) return null;
  const along = (each) => DATA.along?.values[each.column] ?? plant.along, isAlong = DATA.along && cases.every((each) => along(each) !== null);
  const place = (each) => (isAlong ? along(each) : !plant.numbered ? plain(each.label) : each.column < DATA.settings.length ? String(each.column + 1) : plant.now);
  const [title, units] = heading(name), x = cases.map(place), level = plant.isToday ? measuredAt(plant, name) : NaN;
  const limits = limitLines(cases[0], name.replace("effluent_", "")), model = cases.map((each) => each.value(name));
  const dots = (label, marker, more) => ({ name: label, mode: "markers", marker, x, cliponaxis: false, hovertemplate: `%{x}: %{y:.3r}<extra>${label}</extra>`, ...more });
  const traces = [
    dots("expected", { size: 7, color: COLOUR.other }, {
      y: bands.map((band) => band[1]),
      error_y: { array: bands.map((band) => band[2] - band[1]), arrayminus: bands.map((band) => band[1] - band[0]), color: BAND, thickness: cases.length > 8 ? 6 : 12, width: 0 },
    }),
    dots("model", { symbol: "circle-open", size: 8, color: COLOUR.today, line: { width: 1.5 } }, { y: model }),
    Number.isFinite(level) && cases.includes(plant.today) && dots("measured", { symbol: "diamond", size: 11, color: COLOUR.ink }, { x: [place(plant.today)], y: [level] }),
  ];
  const top = Math.max(...limits.map((each) => 1.1 * each.y0), ...bands.map((band) => band[2]), ...model.filter(Number.isFinite), level || 0);
  return chart(title, 190, traces.filter(Boolean), {
    xaxis: isAlong ? axis(DATA.along.title) : axis("", { type: "category" }), yaxis: axis(units, { range: [0, 1.05 * top] }), shapes: limits,
  });
}

function responseCard(plant) {
  if (!DATA.measured || plant.comparable.length < 2) return null;
  const charts = [...shownPollutants(plant).map((name) => `effluent_${name}`), "energy"].map((name) => responseChart(plant, name));
  return charts.some(Boolean) && card("response", "What to expect at each setting", "These are means. A limit applies to peaks too, which the chance of keeping the permit allows for.",
    legend(plant.isToday && ["◆", COLOUR.ink, plant.generated ? "Measured (generated)" : "Measured"], ["●", COLOUR.other, "Expected"], ["▮", BAND, "Its 90 % band"], ["○", COLOUR.today, "Plain model"], ["╍", COLOUR.bad, "Limit"]),
    el("div.charts.three", charts));
}

function trialsCard(plant) {
  const signed = (value) => (value >= 0.5 ? "+" : "") + fixed(value, 0), span = (low, high) => (low === null ? "–" : range(low, high, signed));
  const rows = DATA.measured?.trials[plant.number]?.map((row) => [
    [row.trial_date, el("small", `DO ${fixed(row.do_before, 1)} → ${fixed(row.do_after, 1)} g/m³`)], capital(row.watched_label),
    signed(row.measured_change_pct), span(row.scatter_low_pct, row.scatter_high_pct),
    [signed(row.expected_change_pct), row.expected_low_pct !== null && el("small", span(row.expected_low_pct, row.expected_high_pct))],
    [row.trial_verdict, row.trial_agreement].filter(Boolean).join(", ")]);
  return rows && card("trials", "Changes of setting found in its record", "The scatter is how far the same figure moves at times with no change.",
    table(["From", "Quantity", ["Measured", "% change"], ["Scatter", "%"], ["Expected", "% change"], "Verdict"], rows));
}
