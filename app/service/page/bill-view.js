// A bill: its lines, each with its derivation, and what the other readings would make of it.

import { loadChart, peakChart } from "./chart.js";
import { card, clause, fill, fold, hint, html, notice, prose, switcher, table } from "./dom.js";
import { isZero, money, month, signed, span } from "./format.js";
import { t } from "./words.js";

const DAY_MS = 86_400_000;

const originOf = (step) =>
  ({
    "input": t("input"),
    "default": t("default"),
    "reading": t("reading"),
    "table": t("table"),
    "exception": t("exception"),
    "excluded": t("does not apply"),
    "not evaluated": t("not evaluated"),
    "above": t("see above"),
  })[step.origin];

/** The content is made when it is first opened, since a derivation has hundreds of steps. */
function unfolding(path, kind, summary, content) {
  const body = html("div", { class: "derivation" });
  const details = fold(path, summary, body, { class: kind });
  if (details.open) fill(body, content());
  else details.addEventListener("toggle", () => fill(body, content()), { once: true });
  return details;
}

const derivation = (path, step) => [
  [step.formula, step.arithmetic].map((text) => text && html("code", { class: "formula" }, `= ${text}`)),
  step.steps.map((each) => stepView(path, each)),
];

function stepView(above, step) {
  const path = `${above}/${step.name}`;
  const origin = [originOf(step), step.because].filter(Boolean).join(": ");
  const summary = [
    html("code", {}, step.name),
    " = ",
    html("strong", {}, step.value),
    " ",
    origin && html("span", { class: "origin" }, origin),
    " ",
    clause(step.cite),
  ];
  return step.formula || step.steps.length
    ? unfolding(path, "step", summary, () => derivation(path, step))
    : html("div", { class: "step" }, summary);
}

function lineView(line, step) {
  const path = `/${line.name}`;
  const summary = [
    html("span", { class: "label" }, line.label, " ", clause(line.cite)),
    html("span", { class: "number" }, money(line.amount)),
    html("span", { class: "arithmetic" }, line.arithmetic),
  ];
  return unfolding(path, "line", summary, () => [step.because && hint(step.because), derivation(path, step)]);
}

function billCard(bill, steps) {
  const billed = new Set(bill.lines.map((line) => line.name));
  const others = steps.filter((step) => !billed.has(step.name));
  return card(
    null,
    { id: "bill" },
    html(
      "div",
      { class: "headline" },
      html(
        "div",
        {},
        html("h2", {}, [bill.id, t("Tariff {}", bill.tariff)].filter(Boolean).join(" · ")),
        hint(`${bill.decision} · ${span(bill.start, bill.end)}`),
      ),
      html("div", {}, html("p", { class: "total" }, money(bill.total)), hint(t("Total"))),
    ),
    bill.lines.map((line) =>
      lineView(
        line,
        steps.find((step) => step.name === line.name),
      ),
    ),
    others.length &&
      unfolding("/", "line quiet", t("Why the other lines come to nothing"), () =>
        others.map((step) => stepView("/", step)),
      ),
    bill.notes.map((note) => notice("note", note.message, note.cite)),
    hint([
      t("Open a line to see its derivation. Fingerprint of the rules:"),
      " ",
      html("code", {}, bill.fingerprint),
    ]),
  );
}

function readingsCard(alternatives) {
  const rows = alternatives
    .filter((each) => each.refusal || !isZero(each.difference))
    .map((each) => [
      [
        prose(each.question ?? each.reading),
        " ",
        clause(each.cite),
        each.refusal && hint(prose(each.refusal)),
      ],
      html("code", {}, `${each.chosen} → ${each.alternative}`),
      each.refusal ? t("refused") : money(each.difference, signed),
    ]);
  const titles = [t("Unclear clause"), t("Reading"), t("Difference")];
  return rows.length && card(t("Readings that move the total"), { id: "readings" }, table(titles, 2, rows));
}

function periodsCard({ periods, total, shown }, show) {
  const isWholeMonth = ({ start, end }) =>
    start.endsWith("-01") && new Date(Date.parse(end) + DAY_MS).getUTCDate() === 1;
  const options = periods.map((each, at) => [
    at,
    [
      html("span", {}, isWholeMonth(each) ? month(each.start) : span(each.start, each.end)),
      html("strong", {}, money(each.total)),
    ],
  ]);
  const title = t("All periods: {}", money(total));
  return card(title, { id: "periods" }, switcher(options, shown, show, "periods"));
}

export function billView(answer, show) {
  const { bill, explanation, capacities, peak, load } = answer;
  const chart = load.length
    ? loadChart(load, capacities)
    : peak && capacities.length && peakChart(peak, capacities);
  return [
    answer.periods.length > 1 && periodsCard(answer, show),
    billCard(bill, explanation.lines),
    chart && card(t("Load against reserved capacity"), { id: "chart" }, chart),
    readingsCard(explanation.alternatives),
  ];
}
