// Reads the page's data, and makes elements. Users' text goes in as text nodes only, never as markup.

const DATA = JSON.parse(document.getElementById("data").textContent);
const UNKNOWN = -1;
const DAY = 86400000;

function unpack(packed) {
  if (!packed.values) {
    const text = atob(packed.data), bytes = new Uint8Array(text.length);
    for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
    const raw = new { f4: Float32Array, u2: Uint16Array, u1: Uint8Array }[packed.type](bytes.buffer);
    const missing = 256 ** raw.BYTES_PER_ELEMENT - 1;
    packed.values = packed.step ? Float64Array.from(raw, (x) => (x === missing ? NaN : x * packed.step)) : raw;
  }
  return packed.values;
}

/** The value at `index`, or the flat list of those below it. NaN where the run has none. */
function pick(packed, ...index) {
  if (!packed || index.some((at, axis) => at < 0 || at >= packed.shape[axis])) return NaN;
  const first = index.reduce((offset, at, axis) => offset * packed.shape[axis] + at, 0);
  const size = packed.shape.slice(index.length).reduce((a, b) => a * b, 1);
  const values = unpack(packed);
  return index.length === packed.shape.length ? values[first] : Array.from(values.subarray(first * size, (first + 1) * size));
}

const whole = (band) => (Array.isArray(band) && band.every(Number.isFinite) ? band : null);

/** One plant at one setting. Money and CO2e are a year's, as everywhere in the page. */
class Case {
  constructor(plant, scenario, column) {
    this.at = [plant, scenario, column];
    this.column = column;
    this.solved = this.value("solved") === 1;
    const setting = DATA.settings[column] ?? DATA.plants[plant][column < DATA.settings.length ? "best" : "present"], condition = DATA.conditions[column];
    this.setting = setting;
    this.label = condition ? `${setting} (${condition})` : setting;
  }

  value(name) {
    return pick(DATA.numbers[name], ...this.at);
  }

  text(name) {
    const code = pick(DATA.texts[name], ...this.at);
    return Array.isArray(code) ? code.map((each) => DATA.phrases[each]) : (DATA.phrases[code] ?? "");
  }

  /** The ensemble's 5, 50 and 95 % values, or null. */
  band(name) {
    return whole(pick(DATA.uncertainty?.bands[name], ...this.at));
  }

  /** What is expected at the real plant: its 5, 50 and 95 % values, or null. */
  expected(name) {
    return whole(pick(DATA.measured?.bands[name], ...this.at));
  }

  /** Cost, CO2e or the chance of keeping the permit, as the advice counts it. */
  counted(name) {
    return DATA.measured ? pick(DATA.measured.counted[name], ...this.at) : this.value(name);
  }

  get series() {
    return DATA.series[this.at.join("-")];
  }
}

/** A stored variable's label and units. */
const heading = (name) => DATA.headings[name].slice(0, 2);
const family = (prefix) => Object.keys(DATA.numbers).filter((name) => name.startsWith(prefix));

function fixed(value, digits) {
  if (value === null || !Number.isFinite(value)) return "–";
  const text = Math.abs(value).toLocaleString("en-US", { minimumFractionDigits: digits, maximumFractionDigits: digits });
  return (value < 0 && /[1-9]/.test(text) ? "−" : "") + text;
}

/** Three digits, or all those before the decimal mark. */
function amount(value) {
  const size = Math.abs(value);
  if (size > 1e-8 && size < 0.0095) return (value < 0 ? "−" : "") + size.toPrecision(2);
  return fixed(value, size >= 99.95 || size < 0.0005 ? 0 : size >= 9.995 ? 1 : size >= 0.9995 ? 2 : 3);
}

const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);
const sentence = (text) => capital(text) + (/[.?…]$|^$/.test(text) ? "" : ".");

/** A day of a record that began on `start`: a date, or its number if the record has no dates. */
function dayOf(start, day) {
  return start ? new Date(Date.parse(`${start.slice(0, 10)}T00:00Z`) + day * DAY).toISOString().slice(0, 10) : day;
}

/** `el("p.quiet", "text", child, ...)`. Children may be nested in lists, and those that are false are left out. */
function el(kind, ...children) {
  const [name, ...classes] = kind.split("."), made = document.createElement(name);
  made.classList.add(...classes.filter(Boolean));
  made.append(...children.flat(Infinity).filter((child) => child || child === 0));
  return made;
}

const tag = (text, tone = "") => el(`span.tag.${tone}`, text);
const badgesOf = (plant) => plant.badges.map((each) => [" ", tag(...each)]);

/** A heading is a title, or [title, units] for a column of numbers. A row is a list of cells, or has `cells` and `kind`. */
function table(headings, rows) {
  const align = (column) => (Array.isArray(headings[column]) ? ".number" : "");
  const head = headings.map((each, column) => el(`th${align(column)}`, align(column) ? [each[0], el("small", each[1])] : each));
  const body = rows.map((row) =>
    el(`tr.${row.kind ?? ""}`, (row.cells ?? row).map((cell, column) => el(`${column ? "td" : "th"}${align(column)}`, cell))));
  return el("div.scroll.tall", el("table", el("thead", el("tr", head)), el("tbody", body)));
}

function card(id, title, lead, ...content) {
  const made = el("section.card", el("h2", title), lead && el("p.quiet", lead), content);
  made.id = id;
  return made;
}
