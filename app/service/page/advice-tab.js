// The Advice tab: a site and its months on the left, and its cheapest lawful plan on the right.

import { adviceView } from "./advice-view.js";
import { ask, keepAnswered } from "./api.js";
import { meterFields } from "./bill-form.js";
import { addonsForm, readingsForm, tariffOptions } from "./bill-tab.js";
import { card, fill, hint, html, labelled, refusal, select } from "./dom.js";
import { blame, field, fieldsWithMore, filledIn, grid } from "./fields.js";
import { isOffered, isOperator, newest, operatorOptions, rulesOf, rulesSelect } from "./rules.js";
import { billQuestion, chosenAddons, meter } from "./site.js";
import { remember, state } from "./store.js";
import { t } from "./words.js";

const DAYS = ["start", "end"];

const options = () => [
  { name: "since", label: t("Contract in force since"), type: "date" },
  { name: "year", label: t("Move the months to the year") },
  { name: "margin", label: t("Margin on the peaks"), unit: "%" },
  { name: "max_changes", label: t("Most changes") },
];

const contractInputs = (form) => form.bill_inputs.filter((input) => !input.of_period);

/** The figures of a month: those that a bill needs come first, and the others may be left out. */
function monthInputs(form) {
  const figures = form.bill_inputs.filter((input) => input.of_period && !DAYS.includes(input.name));
  return [...figures.filter((input) => input.required), ...figures.filter((input) => !input.required)];
}

/** Rows as a spreadsheet copies them. The cells reach the engine as they are written. */
function monthsOf(text, inputs) {
  const rows = text.split("\n").map((line) => line.split(/[\t;]/).map((cell) => cell.trim()));
  return rows
    .filter(([month], at) => (at ? rows[at].some(Boolean) : /\d/.test(month)))
    .map(([month, ...cells]) => ({
      month,
      ...Object.fromEntries(cells.map((cell, at) => [inputs[at]?.name ?? `column ${at + 2}`, cell])),
    }));
}

/** What is no whole number is sent as typed, for the service to refuse. */
const whole = (text) => (/^\s*\d+\s*$/.test(text) ? Number(text) : text);

function question(form) {
  const { since, year, margin, max_changes } = filledIn(state.advice, options());
  const asked = billQuestion({ ...form, bill_inputs: contractInputs(form) });
  if (since) asked.context.history = [{ start: since }];
  const months = meter.file ? [] : monthsOf(state.advice.months ?? "", monthInputs(form));
  if (months.length) asked.context.months = months;
  return { ...asked, margin, year: whole(year), max_changes: whole(max_changes) };
}

function monthsField(form, changed) {
  const titles = monthInputs(form).map(({ label, unit }) => `${label} (${unit})`);
  const oninput = ({ target }) => {
    state.advice.months = target.value;
    remember();
    changed();
  };
  const attributes = { name: "months", rows: 12, wrap: "off", spellcheck: "false", oninput };
  return [
    labelled(t("Months, pasted from a spreadsheet"), html("textarea", attributes, state.advice.months)),
    hint(t("A row for each month, with tabs or semicolons: {}", ["2024-01", ...titles].join("; "))),
  ];
}

export function adviceTab() {
  const result = html("div", { "class": "stack", "aria-live": "polite" });
  let form;
  if (!isOffered(state.rules) && !isOperator(state.rules)) remember({ rules: newest() });
  state.advice ??= {};
  const rules = () => ({ ...rulesOf(state.rules), addons: chosenAddons() });

  // A search takes a second or more, so it waits to be asked for.
  const search = keepAnswered(
    result,
    () => (form.error ? form : ask("workbench/advise", { ...rules(), ...question(form) })),
    (answer) => {
      const { error } = answer;
      blame(panel, error?.input, error?.message);
      fill(result, error ? card(t("No result yet"), {}, refusal(error)) : adviceView(answer));
    },
  );
  const onsubmit = (event) => {
    event.preventDefault();
    search();
  };
  const panel = html("form", { class: "card", onsubmit });

  /** A plan for other figures must not stay in sight. */
  function changed() {
    const invitation = t("Give a site's months or its meter file. Leave empty what a new site has yet to agree.");
    fill(result, card(t("The cheapest lawful contract"), {}, hint(invitation)));
  }

  const refreshForm = keepAnswered(
    panel,
    () => ask("workbench/form", { ...rules(), tariff: state.tariff }),
    (answer) => {
      form = answer;
      redraw();
    },
  );

  const choose = (name) => (value) => {
    remember({ [name]: value });
    refreshForm();
  };

  const details = () => [
    labelled(t("Tariff"), select("tariff", tariffOptions(form), form.tariff, choose("tariff"))),
    fieldsWithMore(
      "advice",
      contractInputs(form),
      (input) => input.required || state.values[input.name],
      (input) => field(input, state.values, changed),
    ),
    !meter.file && monthsField(form, changed),
    meterFields(changed, redraw),
    grid(options().map((input) => field(input, state.advice, changed, "advice-"))),
    html("button", { type: "submit", class: "primary" }, t("Find the plan")),
    readingsForm(form.readings, changed),
  ];

  function redraw() {
    fill(
      panel,
      labelled(t("Decision"), rulesSelect("decision", state.rules, choose("rules"), operatorOptions())),
      form.error ? refusal(form.error) : details(),
      addonsForm(refreshForm),
    );
    changed();
  }

  refreshForm();
  return html("div", { class: "bill-tab advice-tab" }, panel, result);
}
