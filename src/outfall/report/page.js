// What the reader can do: sort, switch scenario and aim, open a plant, and print.

const CHARTS_AFTER_MS = 700;
const byId = (id) => document.getElementById(id);
const currentView = () => DATA.views[`${byId("scenario").value}-${byId("aim").value}`];

/** Rows with no value stay last, whichever way it goes. */
function sortBy(header) {
  const body = header.closest("table").tBodies[0], isNumber = header.classList.contains("number");
  const order = header.getAttribute("aria-sort");
  const rising = order === "none" ? !isNumber : order === "descending";
  for (const each of header.parentNode.cells) each.setAttribute("aria-sort", "none");
  header.setAttribute("aria-sort", rising ? "ascending" : "descending");
  const words = new Intl.Collator("en", { numeric: true });
  const keyed = [...body.rows].map((row) => [isNumber ? Number(row.cells[header.cellIndex].dataset.value) : row.cells[header.cellIndex].textContent, row]);
  keyed.sort(([a], [b]) => Number.isNaN(a) - Number.isNaN(b) || (rising ? 1 : -1) * (isNumber ? a - b : words.compare(a, b)) || 0);
  body.append(...keyed.map(([, row]) => row));
}

function showPlant() {
  const chosen = byId("plant-choice").value, body = byId("plant-body");
  if (chosen === "") return fill(body);
  const plant = new Plant(Number(chosen), Number(byId("scenario").value), currentView());
  const others = plant.solved.filter((each) => each !== plant.today);
  const choice = el("select", plant.today && new Option("Nothing", ""), others.map((each, at) => new Option(each.label, at, false, each === plant.advised)));
  choice.id = "setting-choice";
  const details = el("div");
  const showDetails = () => {
    const pair = pairOf(plant, others[choice.value]);
    fill(details, pair.length ? [effluentCard(plant, pair), riskCard(plant, pair), ...sourceCards(pair), sideStreamCard(plant, pair), uncertaintyCard(plant, pair)].flat() : []);
  };
  choice.addEventListener("change", showDetails);
  const compare = others.length > 0 && el("label.compare.screen", plant.today ? "Compare the present setting with" : "Show the setting", choice);
  fill(body, adviceCard(plant), measuredCard(plant), trialsCard(plant), responseCard(plant), settingsCard(plant), modelNote(plant), tradeOffCard(plant), compare, details, calibrationCard(plant), factorsCard(plant), dataCard(plant));
  showDetails();
}

function showView() {
  const scenario = byId("scenario").value, aim = byId("aim").value;
  for (const panel of document.querySelectorAll("[data-scenario]")) {
    panel.hidden = panel.dataset.scenario !== scenario || (panel.dataset.aim ?? aim) !== aim;
  }
  for (const button of document.querySelectorAll(".aim button")) button.closest("tr").classList.toggle("advised", button.value === aim);
  if (DATA.choosing) fill(byId("curve"), abatementCurve(currentView()));
  showPlant();
}

/** A plant has an address of its own, such as report.html#plant=north. A place in the list could be another plant's by the next run. */
function followAddress() {
  if (!/^#plant[=-]/.test(location.hash)) return;
  const id = new URLSearchParams(location.hash.slice(1)).get("plant"), number = DATA.plants.findIndex((each) => each.id === id);
  byId("plant-choice").value = number < 0 ? "" : number;
  showPlant();
  if (number < 0) fill(byId("plant-body"), el("p.note.bad", id === null ? "This link names no plant by its id." : `This run has no plant with the id “${id}”.`, " Choose one from the list."));
  startCharts();
  byId("plant").scrollIntoView();
}

function startFleet() {
  byId("scenario").addEventListener("change", showView);
  byId("aim").addEventListener("change", showView);
  byId("plant-choice").addEventListener("change", () => {
    const plant = DATA.plants[byId("plant-choice").value];
    history.replaceState(null, "", plant ? `#plant=${encodeURIComponent(plant.id)}` : "#plant");
    showPlant();
    startCharts();
    byId("plant").scrollIntoView();
  });
  byId("print").addEventListener("click", () => print());
  addEventListener("hashchange", followAddress);
  if (DATA.plants.length === 1) byId("plant-choice").value = "0";
  showView();
  followAddress();
}

document.addEventListener("click", ({ target }) => {
  const header = target.closest(".sortable thead th");
  if (header) sortBy(header);
  if (target.matches("a.plant") && target.hash === location.hash) followAddress();
  if (target.matches(".aim button")) {
    byId("aim").value = target.value;
    showView();
  }
  if (target.matches(".more")) {
    target.parentNode.classList.add("all");
    target.remove();
  }
});

let folded = [];
addEventListener("beforeprint", () => {
  document.body.classList.add("printing");
  folded = [...document.querySelectorAll("details:not([open])")];
  for (const each of folded) each.open = true;
  startCharts();
  fitCharts();
});
addEventListener("afterprint", () => {
  document.body.classList.remove("printing");
  for (const each of folded) each.open = false;
  fitCharts();
});
addEventListener("resize", fitCharts);

addEventListener("DOMContentLoaded", () => {
  DATA.companions.forEach((each, at) => {
    if (each) fill(byId(`companion-${at}`).querySelector(".heat"), riskMap("Daily risk, from 0, light, to 1, dark", each.tanks, each.start, each.days, each.risk));
  });
  if (DATA.plants) startFleet();
  addEventListener("scroll", startCharts, { once: true });
  setTimeout(startCharts, CHARTS_AFTER_MS);
});
