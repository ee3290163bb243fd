// How far a plant's numbers can be trusted: the ensemble's bands, the inputs that matter most, and the fit.

const MOST_FACTORS = 6;
const PARTS = [["Used for the fit", COLOUR.today], ["Held out, to test it", COLOUR.warn], ["New since the fit", COLOUR.bad]];

function bandChart(plant, name, [title, units]) {
  const cases = plant.comparable.filter((each) => each.band(name)), y = cases.map((each) => plain(each.label));
  if (!cases.length) return null;
  const bands = cases.map((each) => each.band(name));
  const trace = {
    mode: "markers", y, x: bands.map((band) => band[1]), marker: { size: 8, color: COLOUR.other }, hoverinfo: "text",
    error_x: { array: bands.map((band) => band[2] - band[1]), arrayminus: bands.map((band) => band[1] - band[0]), color: "rgba(0, 114, 178, 0.35)", thickness: 9, width: 0 },
    hovertext: bands.map((band) => `${amount(band[1])} (${amount(band[0])} to ${amount(band[2])})`),
  };
  return chart(title, 60 + 22 * cases.length, [trace], {
    xaxis: axis(units, { zeroline: true, zerolinecolor: COLOUR.ink, nticks: 6, ...shortTicks(bands.flat()) }),
    yaxis: axis("", { type: "category", autorange: "reversed", ticklabelstandoff: 4 }),
  });
}

function uncertaintyCard(plant, pair) {
  const ensemble = DATA.uncertainty;
  if (!ensemble) return null;
  const shown = pair.findLast((each) => each.at.band("effluent_tn"));
  const total = (name) => bandChart(plant, name, heading(name));
  const change = (name) => bandChart(plant, `${name}_change`, [`${heading(name)[0]} against the present setting: left of the line is a saving`, heading(name)[1]]);
  const bands = [...["cost", "co2e"].map(total), ...["cost", "co2e"].map(change), ...["effluent_nh4", "effluent_tn"].map(total)];
  if (!bands.some(Boolean)) return null;
  const drivers = shown && ensemble.shares ? ensemble.outputs.map((name, output) => {
    const [title] = heading(name);
    const top = pick(ensemble.shares, ...shown.at.at, output).map((share, at) => [Math.round(share), ensemble.factors[at]])
      .filter(([share]) => share >= 1).sort((a, b) => b[0] - a[0]).slice(0, MOST_FACTORS);
    return bars(title, "% of the spread", top.map((each) => capital(each[1])), [{ name: title, colour: COLOUR.other, values: top.map((each) => each[0]), digits: 0 }]);
  }) : [];
  return [
    card("uncertainty", "How sure this is", `From ${ensemble.draws} draws of the uncertain inputs. The dot is the median, and the band holds 90 % of the draws. ` +
      "Settings are compared on the same draws, so a saving can be surer than the totals." +
      (plant.today && !plant.today.band("effluent_tn") ? " The present setting has no band of its own: add it to the sweep to see one." : ""), el("div.charts", bands)),
    drivers.some(Boolean) && card("drivers", "Which inputs matter most", `${shown.name}. Measuring the first of these would narrow the band most.`, el("div.charts", drivers)),
  ];
}

function fitChart(plant, fit) {
  const x = pick(fit.time).map((day) => dayOf(plant.record_start, day)), measured = pick(fit.measured), kinds = pick(fit.kinds).map(Math.round);
  const samples = PARTS.map(([name, color], part) => {
    const own = [...kinds.keys()].filter((at) => kinds[at] % 3 === part), plainSymbol = ["circle", "square", "diamond"][part];
    const symbol = own.map((at) => ["triangle-down-open", plainSymbol, "triangle-up-open"][Math.floor(kinds[at] / 3)]);
    return { name, mode: "markers", x: own.map((at) => x[at]), y: own.map((at) => measured[at]), marker: { color, symbol, size: x.length > 200 ? 3.5 : 6, line: { width: 0.5, color } } };
  });
  const simulated = { name: "Simulated", mode: "lines", x, y: pick(fit.simulated), line: { color: COLOUR.other, width: 1.3 } };
  return chart(fit.title, 190, [...samples, simulated], { xaxis: timeAxis(plant.record_start), yaxis: axis(fit.units, { rangemode: "tozero" }) });
}

function calibrationCard(plant) {
  const fit = DATA.calibration?.[plant.number];
  if (!fit?.status || !plant.solved.length) return null;
  const errors = fit.errors.map(([name, units, fitted, template, mean, drift, drifting]) => [
    `${name}, ${units}`, ...[fitted, template, mean].map(amount), [drifting === 1 && tag("Drifting", "warn"), " ", drift > 0 && "+", fixed(drift, 0)]]);
  const factors = fit.factors.map(([name, status, before, after, low, high]) => [
    capital(name), status === "identified" ? "fitted" : "the data cannot tell", amount(before), amount(after), low === null ? "–" : `${amount(low)} to ${amount(high)}`]);
  const lead = fit.status === "calibrated" ? "This plant is calibrated to its own measurements." : `It is not calibrated, and runs on its ${fit.status}`;
  return card("calibration", "Fit to measurements", sentence(lead),
    plant.findings.shown.filter(([, , stage]) => stage === "calibration").map(([, text]) => el("p.note", DATA.phrases[text].replaceAll("`", ""))),
    errors.length > 0 && [
      el("h3", "Typical error on measurements that the fit did not see (root mean square)"),
      table(["", ["The fit", ""], ["Uncalibrated", ""], ["Guessing the mean", ""], ["Recent readings", "% over simulated"]], errors)],
    fit.fits.length > 0 && [
      legend(["━", COLOUR.other, "Simulated"], ...PARTS.map(([name, colour], part) => ["●■◆"[part], colour, name]), ["▽", COLOUR.ink, "Below the lab's limit"]),
      fit.fits[0].every > 1 && el("p.quiet", `To keep this file small, one sample in ${fit.fits[0].every} is drawn.`),
      el("div.charts", fit.fits.map((each) => fitChart(plant, each)))],
    factors.length > 0 && el("details", el("summary", `What was fitted: ${fit.factors.filter((row) => row[1] === "identified").length} of ${factors.length} values`),
      table(["", "", ["Before", ""], ["After", ""], ["90 % interval", ""]], factors)));
}
