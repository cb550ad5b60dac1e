// A form's fields, made from the inputs that a decision declares.

import { html, labelled, select } from "./dom.js";
import { day } from "./format.js";
import { remember } from "./store.js";
import { t } from "./words.js";

export const asOptions = (words) => words.map((word) => [word, word]);

function control(input, value, set) {
  const { name, type } = input;
  if (type === "flag")
    return select(
      name,
      [
        ["", ""],
        ["true", t("yes")],
        ["false", t("no")],
      ],
      value,
      set,
    );
  if (type === "choice") return select(name, asOptions(["", ...input.values]), value, set);
  // All else is typed as text, so that `1 234,5`, `0,4 MW` and `1. 3. 2023` reach the engine as written.
  return html("input", {
    name,
    value: type === "date" && /^\d{4}-\d\d-\d\d$/.test(value) ? day(value) : value,
    placeholder: type === "date" && t("yyyy-mm-dd"),
    autocomplete: "off",
    oninput: (event) => set(event.target.value),
  });
}

/** A field that keeps its value in `values`. A `prefix` tells it from an input of the same name. */
export function field(input, values, changed, prefix = "") {
  const element = control({ ...input, name: prefix + input.name }, values[input.name] ?? "", (value) => {
    values[input.name] = value;
    remember();
    changed({ typing: true });
  });
  const unit = input.unit && html("span", { class: "unit" }, input.unit);
  const label = labelled(input.label, html("span", { class: "control" }, element, unit));
  // Messages and formulas call an input by its name.
  label.title = input.name;
  return label;
}

export const grid = (...fields) => html("div", { class: "fields" }, fields);

/** What is filled in, of the inputs given. */
export const filledIn = (values, inputs) =>
  Object.fromEntries(inputs.filter(({ name }) => values[name]).map(({ name }) => [name, values[name]]));

/** Marks the fields of the input that a refusal blames, and unfolds them. */
export function blame(form, name) {
  for (const element of form.querySelectorAll("[name]")) {
    element.setAttribute("aria-invalid", element.name === name);
    if (element.name === name) element.closest("details")?.setAttribute("open", "");
  }
}
