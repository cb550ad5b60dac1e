// Elements are built from nodes and strings, never from markup, so that users' text stays text.

function build(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (value != null && value !== false) element.setAttribute(name, value === true ? "" : value);
  }
  return fill(element, children);
}

/** Replaces the children. Lists are flattened, and what is falsy is left out. */
export function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter(Boolean));
  return element;
}

export const html = (tag, attributes = {}, ...children) =>
  build(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  build(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export const button = (text, onclick, attributes = {}) =>
  html("button", { type: "button", onclick, ...attributes }, text);

export const card = (title, attributes, ...children) =>
  html("section", { class: "card", ...attributes }, title && html("h2", {}, title), children);

export const hint = (text) => html("p", { class: "hint" }, text);

export const clause = (cite) => cite && html("span", { class: "clause" }, `§ ${cite}`);

export const labelled = (text, control) => html("label", { class: "field" }, html("span", {}, text), control);

/** The engine's messages put names in backticks. */
export const prose = (text) => text.split("`").map((part, at) => (at % 2 ? html("code", {}, part) : part));

export const notice = (kind, text, cite) =>
  html("p", { class: `notice ${kind}`, role: kind === "bad" && "alert" }, prose(text), " ", clause(cite));

/** `options` are pairs of a value and its text. */
export function select(name, options, chosen, choose) {
  return html(
    "select",
    { name, onchange: (event) => choose(event.target.value) },
    options.map(([value, text]) => html("option", { value, selected: value === chosen }, text)),
  );
}

/** Buttons of which one is pressed. */
export function switcher(options, chosen, choose, kind = "switcher") {
  return html(
    "div",
    { class: kind, role: "group" },
    options.map(([value, text]) =>
      button(text, () => choose(value), { "aria-pressed": `${value === chosen}` }),
    ),
  );
}

export function filePicker(name, text, take, attributes = {}) {
  const onchange = ({ target }) => {
    if (target.files.length) take(target.files[0]);
    // So that the same file can be picked again, once it is mended.
    target.value = "";
  };
  return html(
    "label",
    { class: "button", ...attributes },
    text,
    html("input", { type: "file", name, onchange }),
  );
}

/** The columns from `firstNumber` on are set to the right. */
export function table(titles, firstNumber, rows, total) {
  const row = (tag) => (cells) =>
    html(
      "tr",
      {},
      cells.map((cell, at) => html(tag, { class: at >= firstNumber && "number" }, cell)),
    );
  return html(
    "div",
    { class: "scrolls" },
    html(
      "table",
      {},
      html("thead", {}, row("th")(titles)),
      html("tbody", {}, rows.map(row("td"))),
      total && html("tfoot", {}, row("td")(total)),
    ),
  );
}
