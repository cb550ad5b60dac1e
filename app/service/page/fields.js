// A form's fields, made from the inputs that a decision declares.

import { fold, html, labelled, prose, select } from "./dom.js";
import { day } from "./format.js";
import { remember, state } from "./store.js";
import { t } from "./words.js";

export const asOptions = (words, titles = {}) =>
  words.map((word) => [word, Object.hasOwn(titles, word) ? titles[word] : word]);

/** A stored value in the page's language. */
function respelt({ type }, value) {
  if (type === "date" && /^\d{4}-\d\d-\d\d$/.test(value)) return day(value);
  return type === "quantity" && state.lang === "sk" ? value.replace(/^(\d+)\.(\d+)$/, "$1,$2") : value;
}

function control(input, value, set) {
  const { name, type, values, titles = {} } = input;
  const flags = Object.entries({ "": "", "true": t("yes"), "false": t("no") });
  if (type === "flag") return select(name, flags, value, set);
  if (type === "choice") {
    const options = asOptions(values, titles);
    const unchosen = options.find(([word]) => word === input.default);
    return select(name, [["", unchosen ? `(${unchosen[1]})` : ""], ...options], value, set);
  }
  // All else is typed as text, so that `1 234,5`, `0,4 MW` and `1. 3. 2023` reach the engine as written.
  return html("input", {
    name,
    value: respelt(input, value),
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

/** The inputs that are not `inSight` are folded away. */
export function fieldsWithMore(key, inputs, inSight, fieldOf, between) {
  const further = inputs.filter((input) => !inSight(input));
  return [
    grid(inputs.filter(inSight).map(fieldOf)),
    between,
    further.length && fold(key, t("More inputs"), grid(further.map(fieldOf))),
  ];
}

/** What is filled in, of the inputs given. A word left over from another decision shows as empty, and is. */
export const filledIn = (values, inputs) =>
  Object.fromEntries(
    inputs
      .filter(({ name, values: words }) => values[name]?.trim() && (words?.includes(values[name]) ?? true))
      .map(({ name }) => [name, values[name]]),
  );

/** Marks the field that a refusal blames, unfolds it, and puts the message below it. */
export function blame(form, name, message) {
  form.querySelector("#fault")?.remove();
  for (const element of form.querySelectorAll(".fields [name]")) {
    const isBlamed = element.name === name;
    element.setAttribute("aria-invalid", isBlamed);
    element.removeAttribute("aria-describedby");
    if (!isBlamed) continue;
    element.setAttribute("aria-describedby", "fault");
    element.closest("details")?.setAttribute("open", "");
    element.closest(".field").after(html("p", { id: "fault" }, prose(message)));
  }
}
