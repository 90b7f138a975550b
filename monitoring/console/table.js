// Tables that sort and filter.

import { h, redraw } from "./dom.js";
import { NONE, count } from "./format.js";
import { empty } from "./parts.js";

const MAX_ROWS = 300;
const sortings = new Map(); // by the table's name
const filters = new Map();
const collator = new Intl.Collator("en", { numeric: true });

/** A column shows `show(row)`, or else the row's field, by which it also sorts. */
export const column = (title, field, show, kind = "") => ({ title, field, show, kind });
export const figure = (title, field, show) => column(title, field, show, "number");
export const counted = (title, field) => figure(title, field, (row) => count(row[field]));
export const buttons = (show) => column("", null, show, "buttons");

export function filterBox(name) {
  const oninput = (event) => {
    filters.set(name, event.target.value);
    redraw();
  };
  return h("input", { type: "search", placeholder: "Filter", "aria-label": "Filter", value: filters.get(name), oninput });
}

/** `key` names the field that tells rows apart. */
export function table(name, columns, rows, { key, none = "None.", tone = () => "", isFlowing = false } = {}) {
  const found = sorted(name, filtered(name, rows));
  if (!found.length) return empty(rows.length ? "Nothing matches the filter." : none);
  const shown = columns.filter(Boolean);
  const cell = (row, { field, show, kind }) => h(`td.${kind}`, (show ? show(row) : row[field]) ?? NONE);
  const line = (row) => h(`tr.${tone(row)}`, { "data-key": row[key] }, shown.map((each) => cell(row, each)));
  const head = h("thead", h("tr", shown.map((each) => header(name, each))));
  return [
    h("div.scroll", h("table", head, h(`tbody.${isFlowing ? "flowing" : ""}`, found.slice(0, MAX_ROWS).map(line)))),
    found.length > MAX_ROWS && empty(`The first ${MAX_ROWS} of ${count(found.length)}. Filter or sort to see others.`),
  ];
}

function header(name, { title, field, kind }) {
  const sorting = sortings.get(name);
  const direction = field != null && sorting?.field === field ? sorting.direction : null;
  const [first, second] = kind === "number" ? ["descending", "ascending"] : ["ascending", "descending"];
  const onclick = () => {
    sortings.set(name, direction === second ? null : { field, direction: direction ? second : first });
    redraw();
  };
  return h(`th.${kind}`, { "aria-sort": direction }, field == null ? title : h("button", { onclick }, title));
}

function filtered(name, rows) {
  const wanted = filters.get(name)?.trim().toLowerCase();
  const has = (value) => typeof value === "string" && value.toLowerCase().includes(wanted);
  return wanted ? rows.filter((row) => Object.values(row).some(has)) : rows;
}

function sorted(name, rows) {
  const { field, direction } = sortings.get(name) ?? {};
  if (!direction) return rows;
  const compare = (one, other) => (Number.isNaN(one - other) ? collator.compare(one ?? "", other ?? "") : one - other);
  return rows.toSorted((one, other) => compare(one[field], other[field]) * (direction === "ascending" ? 1 : -1));
}
