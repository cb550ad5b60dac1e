// A bill: its lines in words, each with its derivation folded away, and what the other readings would make of it.

import { loadChart, peakChart } from "./chart.js";
import { card, clause, fill, fold, hint, html, notice, prose, switcher } from "./dom.js";
import { isZero, money, month, span } from "./format.js";
import { sentences } from "./sentences.js";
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

/** A line that is billed, or one that an exception has waived. */
function lineView(passage, step) {
  const path = `/${passage.name}`;
  const summary = [
    html("span", { class: "label" }, prose(passage.title), " ", clause(passage.cite)),
    html("span", { class: "number" }, money(passage.amount)),
    sentences(passage),
  ];
  return unfolding(path, "line", summary, () => [step.because && hint(step.because), derivation(path, step)]);
}

function billCard(bill, { words, lines: steps }, hints) {
  const lines = words.filter((passage) => passage.name);
  const others = steps.filter((step) => !lines.some((passage) => passage.name === step.name));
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
    lines.map((passage) =>
      lineView(
        passage,
        steps.find((step) => step.name === passage.name),
      ),
    ),
    others.length &&
      unfolding("/", "line quiet", t("Why the other lines come to nothing"), () =>
        others.map((step) => stepView("/", step)),
      ),
    bill.notes.map((note) => notice("note", note.message, note.cite)),
    hints.map((text) => notice("note", text)),
    hint([
      t("Open a line to see its derivation. Fingerprint of the rules:"),
      " ",
      html("code", {}, bill.fingerprint),
    ]),
  );
}

function readingsCard({ words, alternatives }) {
  const moves = alternatives.some((each) => each.refusal || !isZero(each.difference));
  return moves && card(t("Readings that move the total"), { id: "readings" }, sentences(words.at(-1)));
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
    billCard(bill, explanation, answer.hints),
    chart && card(t("Load against reserved capacity"), { id: "chart" }, chart),
    readingsCard(explanation),
  ];
}
