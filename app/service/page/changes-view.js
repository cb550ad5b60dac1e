// A diff of meaning: the service's report of what a customer would notice, and below it every change.

import { clause, fold, hint, html, prose, table } from "./dom.js";
import { number, signed } from "./format.js";
import { t } from "./words.js";

const FEW = 6;

/** The old clause and the new one, or the only one. */
function clauses(change) {
  const cites = new Set([change.old_cite, change.new_cite].filter(Boolean));
  return clause([...cites].join(" → "));
}

const figure = (text) => (text === "not stated" ? t("not stated") : number(text ?? "–"));

function pricesTable(prices, titles) {
  const rows = prices.map((price) => [
    [prose(price.title), " ", clauses(price), hint(prose([price.label, price.unit].filter(Boolean).join(" · ")))],
    figure(price.old),
    figure(price.new),
    price.percent && html("span", { class: "moved" }, `${signed(price.percent)}\u00a0%`),
  ]);
  return rows.length && table([t("Rate"), ...titles, t("Difference")], 1, rows);
}

function list(sentences) {
  const item = (each) =>
    html(
      "li",
      {},
      prose(each.text ?? each.sentence),
      " ",
      each.applies_to && html("span", { class: "hint" }, each.applies_to, " "),
      clauses(each),
    );
  return sentences.length && html("ul", { class: "sentences" }, sentences.map(item));
}

/** `titles` name the old and the new version. */
export function changesView({ report, changes, editorial }, ...titles) {
  const sections = report.map((section) => [
    html("h3", {}, section.title),
    pricesTable(section.prices, titles),
    list(section.sentences),
  ]);
  const folded = (key, all, title, open) => all.length && fold(key, title, list(all), { open });
  return [
    !changes.length && hint(t("No change of substance.")),
    sections,
    folded("every", changes, t("Every change: {}", changes.length), !report.length),
    folded("editorial", editorial, t("Clauses and wording: {}", editorial.length), editorial.length <= FEW),
  ];
}
