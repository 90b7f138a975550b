// An action's parameters as form fields.

import { h } from "./dom.js";
import { words } from "./format.js";
import { help } from "./parts.js";

const TYPES = { flag: "checkbox", day: "date", file: "file" };
const INPUT_MODES = { whole: "numeric", decimal: "decimal" };

export function field(parameter, value, suggestions) {
  const { name, kind, required, choices } = parameter;
  const isWide = name === "reason" || name === "text" || kind === "file";
  const label = h("span", words(name), !required && kind !== "flag" && h("small", " optional"));
  const input = choices?.length ? choice(parameter, value) : entry(parameter, value, suggestions);
  return h(`label.${isWide ? "wide" : ""}`, label, input, h("small", help(parameter.help)));
}

function choice({ name, required, choices }, value) {
  return h("select", { name, required }, ["", ...choices].map((each) => h("option", { selected: each === value }, each)));
}

function entry({ name, kind, required }, value, suggestions = []) {
  const list = `suggestions-${name}`;
  const given = kind === "flag" ? { checked: Boolean(value) } : { value, required, list };
  return [
    h("input", { name, type: TYPES[kind] ?? "text", inputmode: INPUT_MODES[kind], autocomplete: "off", ...given }),
    h("datalist", { id: list }, suggestions.map((each) => h("option", { value: each }))),
  ];
}

/** What has been filled in, as the API takes it. */
export async function readFields(form, parameters) {
  const values = {};
  for (const { name, kind } of parameters) {
    const input = form.elements.namedItem(name);
    const value = kind === "flag" ? input.checked : kind === "file" ? await upload(input.files[0]) : input.value.trim();
    if (value) values[name] = kind === "names" ? value.split(/\s+/).map((each) => each.replace(/,$/, "")) : value;
  }
  return values;
}

function upload(file) {
  if (!file) return null;
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve({ name: file.name, base64: reader.result.split("base64,")[1] ?? "" });
    reader.onerror = () => reject(reader.error);
    reader.readAsDataURL(file);
  });
}
