// A plan: what it saves, the capacity over the peaks, the requests to send, and how it bears other peaks.

import { planChart } from "./chart.js";
import { card, clause, hint, html, notice, table } from "./dom.js";
import { day, isZero, money, month, number, span } from "./format.js";
import { t } from "./words.js";

const amount = (text) => (text ? money(text) : "");

function headline(advice) {
  const { months, saving, proved } = advice;
  const badge = html(
    "span",
    { class: proved ? "badge good" : "badge warning" },
    proved ? t("proved cheapest") : t("best found"),
  );
  let against = t("Saves {} against changing nothing", amount(saving));
  if (saving?.startsWith("-")) against = t("Costs {} more than changing nothing", amount(saving.slice(1)));
  if (!advice.requests.length) against = t("Change nothing");
  return html(
    "div",
    { class: "headline" },
    html(
      "div",
      {},
      html("h2", {}, t("The advised plan"), " ", badge),
      hint(`${advice.decision} · ${span(months[0].start, months.at(-1).end)}`),
    ),
    html("div", {}, html("p", { class: "total" }, money(advice.total)), saving && hint(against)),
  );
}

const requestsCard = ({ requests }) =>
  requests.length &&
  card(
    t("Requests to send"),
    { id: "requests" },
    table(
      [t("Send by"), t("In effect from"), t("Ask for")],
      3,
      requests.map((each) => [
        [day(each.submitted), " ", clause(each.cite)],
        day(each.effective),
        [each.message, each.documents.map(({ message, cite }) => hint([message, " ", clause(cite)]))],
      ]),
    ),
  );

const comparisonsCard = ({ comparisons }) =>
  card(
    t("If the peaks come out otherwise"),
    { id: "comparisons" },
    table(
      ["", t("Peaks 10 % lower"), t("Peaks as given"), t("Peaks 10 % higher")],
      1,
      comparisons.map((each) => [each.message, ...[each.total_lower, each.total, each.total_higher].map(amount)]),
    ),
  );

const suggestionsCard = ({ suggestions }) =>
  suggestions.length &&
  card(
    t("Not in the plan, but worth a look"),
    { id: "suggestions" },
    table(
      ["", t("Total")],
      1,
      suggestions.map((each) => [[each.message, " ", clause(each.cite)], money(each.total)]),
    ),
  );

function monthsCard({ months, settlements, unit, total, current_total }) {
  const rows = months.map((each) => [
    month(each.start),
    each.message,
    each.peak && `${number(each.peak)}\u00a0${unit}`,
    !isZero(each.penalties) && money(each.penalties),
    money(each.total),
    amount(each.current_total),
  ]);
  const settled = settlements.map((x) => [t("Settlement"), [x.label, " ", clause(x.cite)], "", "", money(x.total), ""]);
  return card(
    t("Month by month"),
    { id: "months" },
    table(
      ["", t("Contract"), t("Peak"), t("Penalties"), t("Total"), current_total && t("With no change")],
      2,
      [...rows, ...settled],
      [t("Total"), "", "", "", money(total), amount(current_total)],
    ),
  );
}

export function adviceView(advice) {
  const hasPeaks = advice.months.some((each) => each.peak);
  return [
    card(
      null,
      { id: "plan" },
      headline(advice),
      hasPeaks && planChart(advice.months, advice.unit),
      advice.notes.map((each) => notice("note", each.message, each.cite)),
    ),
    requestsCard(advice),
    hasPeaks && comparisonsCard(advice),
    suggestionsCard(advice),
    monthsCard(advice),
  ];
}
