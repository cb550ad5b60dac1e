// Elements are built from nodes and strings, never from markup, so that users' text stays text.

function build(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (value != null && value !== false) element.setAttribute(name, value === true ? "" : value);
  }
  return fill(element, children);
}

const likeness = (element) => `${element.tagName} ${element.name || element.textContent}`;

/** Returns a function that gives the keyboard back to the element that has taken the focused one's place. */
function holdFocus(parent) {
  const focused = document.activeElement;
  if (focused === parent || !parent.contains(focused)) return () => {};
  const alike = () =>
    [...parent.querySelectorAll(focused.tagName)].filter((each) => likeness(each) === likeness(focused));
  const at = alike().indexOf(focused);
  return () => {
    const heir = alike()[at];
    heir?.focus({ preventScroll: true });
    if (focused.type === "text") heir?.setSelectionRange(focused.selectionStart, focused.selectionEnd);
  };
}

/** Replaces the children. Lists are flattened, and what is falsy is left out. */
export function fill(element, ...children) {
  const refocus = holdFocus(element);
  element.replaceChildren(...children.flat(Infinity).filter(Boolean));
  refocus();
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

/** Mistakes in a file come with its lines and with carets, which need letters of one width. */
export function refusal({ message, errors }) {
  return errors ? html("pre", { class: "notice bad", role: "alert" }, message) : notice("bad", message);
}

const unfolded = new Map();

/** When drawn again with the same `key`, it is as the user left it. */
export function fold(key, summary, content, attributes = {}) {
  const details = html(
    "details",
    { ...attributes, open: unfolded.get(key) ?? attributes.open },
    html("summary", { onclick: () => unfolded.set(key, !details.open) }, summary),
    content,
  );
  return details;
}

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

export function download(name, text) {
  const href = URL.createObjectURL(new Blob([text], { type: "text/plain;charset=utf-8" }));
  html("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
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
