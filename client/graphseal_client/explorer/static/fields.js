// Inputs for a model's fields, made from their JSON Schema. An empty input means the default.

import { make, sentence } from "./dom.js";

export function showFields(container, fields, values = {}) {
  const rows = (some) => some.map((field) => labelled(container.id, field, values));
  const rare = fields.filter((field) => field.rare);
  container.replaceChildren(...rows(fields.filter((field) => !field.rare)));
  if (rare.length) {
    const open = rare.some((field) => ![undefined, field.default].includes(values[field.name]));
    const folded = make("div", { className: "fields" }, ...rows(rare));
    container.append(make("details", { open }, make("summary", {}, "More options"), folded));
  }
}

export function readFields(container) {
  const inputs = [...container.querySelectorAll("input, select, textarea")];
  const filled = inputs.filter(({ value }) => value);
  return Object.fromEntries(filled.map((input) => [input.dataset.field, valueOf(input)]));
}

function valueOf(input) {
  if (input.type === "checkbox") return input.checked;
  return input.type === "number" ? input.valueAsNumber : input.value;
}

function labelled(group, field, values) {
  const id = `${group}-${field.name}`;
  const input = control(field, values[field.name] ?? field.initial);
  input.id = id;
  input.dataset.field = field.name; // as a `name`, "matches" would hide that method of the form
  input.setAttribute("aria-describedby", `${id}-about`);
  return make(
    "div",
    { className: field.type },
    make("label", { htmlFor: id }, sentence(field.name.replaceAll("_", " "))),
    input,
    make("p", { id: `${id}-about`, className: "hint" }, field.description ?? ""),
  );
}

function control(field, value) {
  if (field.enum) {
    const choices = field.default === null ? ["", ...field.enum] : field.enum;
    const chosen = value ?? field.default;
    const option = (choice) => new Option(choice || "auto", choice, false, choice === chosen);
    return make("select", {}, ...choices.map(option));
  }
  if (field.type === "boolean") {
    return make("input", { type: "checkbox", checked: value ?? field.default });
  }
  if (field.type === "object") return make("textarea", { value: value ?? "", rows: 2, spellcheck: false });
  const input = make("input", { value: value ?? "", placeholder: field.default ?? "" });
  if (field.type === "string") return input;
  const step = field.type === "integer" ? 1 : "any";
  return Object.assign(input, { type: "number", step, min: field.minimum ?? "", max: field.maximum ?? "" });
}
