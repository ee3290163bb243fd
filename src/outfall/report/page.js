// What the reader can do: sort, switch scenario and aim, open a plant, and print.

const CHARTS_AFTER_MS = 700;
const byId = (id) => document.getElementById(id);
const SWITCHES = ["scenario", "aim"];
const usualIndex = (id) => Math.max([...byId(id).options].findIndex((each) => each.defaultSelected), 0);
const currentView = () => DATA.views[`${byId("scenario").value}-${byId("aim").value}`];

/** The fleet's table of every scenario alike. Rows with no value stay last, whichever way it goes. */
function sortBy(header) {
  const column = header.cellIndex, isNumber = header.classList.contains("number"), order = header.getAttribute("aria-sort");
  const rising = order === "none" ? !isNumber : order === "descending", words = new Intl.Collator("en", { numeric: true });
  for (const { tHead, tBodies: [body] } of header.closest("section").querySelectorAll("table.sortable")) {
    for (const each of tHead.rows[0].cells) each.setAttribute("aria-sort", each.cellIndex !== column ? "none" : rising ? "ascending" : "descending");
    const keyed = [...body.rows].map((row) => [isNumber ? Number(row.cells[column].dataset.value) : row.cells[column].textContent, row]);
    keyed.sort(([a], [b]) => Number.isNaN(a) - Number.isNaN(b) || (rising ? 1 : -1) * (isNumber ? a - b : words.compare(a, b)) || 0);
    body.append(...keyed.map(([, row]) => row));
  }
}

/** `setting` is the label of the case to compare with, if not the advised one. */
function showPlant(setting) {
  const chosen = byId("plant-choice").value, body = byId("plant-body");
  if (chosen === "") return fill(body);
  const plant = new Plant(Number(chosen), Number(byId("scenario").value), currentView());
  const others = plant.solved.filter((each) => each !== plant.today);
  const choice = el("select", plant.today && new Option("Nothing", ""), others.map((each, at) => new Option(each.label, at, false, each === plant.advised)));
  choice.id = "setting-choice";
  selectText(choice, setting);
  const details = el("div");
  const showDetails = () => {
    const pair = pairOf(plant, others[choice.value]);
    fill(details, pair.length ? [effluentCard(plant, pair), riskCard(plant, pair), ...sourceCards(pair), sideStreamCard(plant, pair), uncertaintyCard(plant, pair)].flat() : []);
  };
  choice.addEventListener("change", () => {
    showDetails();
    history.replaceState(null, "", addressOf(textOf(choice)));
  });
  const compare = others.length > 0 && el("label.compare.screen", plant.today ? "Compare the present setting with" : "Show the setting", choice);
  fill(body, adviceCard(plant), measuredCard(plant), samplesCard(plant), trialsCard(plant), responseCard(plant), settingsCard(plant), modelNote(plant), tradeOffCard(plant), compare, details, layoutCard(plant), calibrationCard(plant), factorsCard(plant), dataCard(plant));
  showDetails();
}

function showView(setting) {
  const scenario = byId("scenario").value, aim = byId("aim").value;
  for (const panel of document.querySelectorAll("[data-scenario]")) {
    panel.hidden = panel.dataset.scenario !== scenario || (panel.dataset.aim ?? aim) !== aim;
  }
  for (const button of document.querySelectorAll(".aim button")) button.closest("tr").classList.toggle("advised", button.value === aim);
  if (DATA.choosing) fill(byId("curve"), abatementCurve(currentView()));
  showPlant(setting);
}

const textOf = (select) => select.selectedOptions[0].label;

/** Whether the list has that entry. */
function selectText(select, text) {
  const found = [...select.options].find((each) => each.label === text);
  if (found) found.selected = true;
  return Boolean(found);
}

/** Such as #plant=north&scenario=storm. It has names, as a place in a list could be another's by the next run. */
function addressOf(setting) {
  const plant = DATA.plants[byId("plant-choice").value];
  const switches = SWITCHES.filter((id) => byId(id).selectedIndex !== usualIndex(id)).map((id) => [id, textOf(byId(id))]);
  const parts = [plant && ["plant", plant.id], ...switches, setting && ["setting", setting]];
  return `#${parts.filter(Boolean).map(([key, value]) => `${key}=${encodeURIComponent(value)}`).join("&")}`;
}

function followAddress() {
  const asked = new URLSearchParams(location.hash.slice(1));
  if (location.hash && !/^#plant-|=/.test(location.hash)) return;  // a place on the page
  const lacking = SWITCHES.filter((id) => {
    byId(id).selectedIndex = usualIndex(id);
    return asked.has(id) && !selectText(byId(id), asked.get(id));
  }).map((id) => `This run has no ${id} “${asked.get(id)}”, so it shows “${textOf(byId(id))}”.`);
  const id = asked.get("plant"), number = DATA.plants.findIndex((each) => each.id === id), namesPlant = /^#plant[=-]/.test(location.hash);
  byId("plant-choice").value = number >= 0 ? number : DATA.plants.length === 1 && !namesPlant ? 0 : "";
  showView(asked.get("setting"));
  if (namesPlant && number < 0) lacking.push(id === null ? "This link names no plant by its id." : `This run has no plant with the id “${id}”.`, "Choose one from the list.");
  if (lacking.length) byId("plant-body").prepend(el("p.note.bad", lacking.join(" ")));
  if (namesPlant || lacking.length) goToPlant();
}

function goToPlant() {
  startCharts();
  byId("plant").scrollIntoView();
  byId("plant-choice").focus({ preventScroll: true });
}

function openPlant(number) {
  byId("plant-choice").value = number;
  history.pushState(null, "", addressOf());
  showPlant();
  goToPlant();
}

function switchView() {
  history.pushState(null, "", addressOf());
  showView();
}

function startFleet() {
  for (const id of SWITCHES) byId(id).addEventListener("change", switchView);
  byId("plant-choice").addEventListener("change", ({ target }) => openPlant(target.value));
  byId("print").addEventListener("click", () => print());
  addEventListener("hashchange", followAddress);
  if (DATA.plants.length === 1) byId("plant-choice").value = "0";
  if (/^#plant-|=/.test(location.hash)) followAddress();
  else showView();
}

document.addEventListener("click", (event) => {
  const { target } = event, header = target.closest(".sortable thead th");
  if (header) sortBy(header);
  if (target.matches("a.plant") && !(event.ctrlKey || event.metaKey || event.shiftKey)) {
    event.preventDefault();  // the link itself has no scenario or aim
    const id = new URLSearchParams(target.hash.slice(1)).get("plant");
    openPlant(DATA.plants.findIndex((each) => each.id === id));
  }
  if (target.matches(".aim button")) {
    byId("aim").value = target.value;
    switchView();
  }
  if (target.matches(".more")) {
    target.parentNode.classList.add("all");
    target.remove();
  }
});

let folded = [];
addEventListener("beforeprint", () => {
  for (const each of document.querySelectorAll(".controls select")) each.parentNode.dataset.chosen = textOf(each);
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
