// A diff of meaning, with the old and the new side by side.

import { clause, fold, hint, html, table } from "./dom.js";
import { number, signed, span } from "./format.js";
import { t } from "./words.js";

const FEW = 6;

function subject(change) {
  if (change.kind === "validity") return t("Validity");
  if (change.kind === "not stated") return t("Other rules");
  const keys = Object.entries(change.for).map(([key, text]) => (key === "tariff" ? text : `${key} ${text}`));
  const tariffs = !change.for.tariff && change.kind !== "tariff" && change.tariffs.length <= FEW;
  return [
    html("code", {}, change.subject === "value" ? change.name : `${change.subject} ${change.name}`),
    " ",
    clause(change.cite),
    hint([tariffs && change.tariffs.join(", "), ...keys, change.unit].filter(Boolean).join(" · ")),
  ];
}

const stated = (text) => (text === "stated" ? t("stated") : text === "not stated" ? t("not stated") : null);

const figure = (text) => stated(text) ?? number(text ?? "–");

function ratesTable(rates, titles) {
  const rows = rates.map((rate) => [
    subject(rate),
    figure(rate.old),
    figure(rate.new),
    rate.percent && html("span", { class: "moved" }, `${signed(rate.percent)}\u00a0%`),
  ]);
  return rates.length && table([t("Rate"), ...titles, t("Difference")], 1, rows);
}

function rulesTable(rules, titles, first) {
  const text = (tag, content) => (content ? html(tag, {}, stated(content) ?? content) : "–");
  const rows = rules.map((rule) => [
    subject(rule),
    text("del", rule.old),
    [text("ins", rule.new), rule.within && hint(rule.within)],
  ]);
  return rules.length && html("div", { class: "rules" }, table([first, ...titles], Infinity, rows));
}

/** `titles` name the old and the new version. */
export function changesView(diff, ...titles) {
  const [old, now] = [diff.old, diff.new].map((side) => span(side.valid_from, side.valid_to));
  const changes = diff.changes.map((each) => (each.kind === "validity" ? { ...each, old, new: now } : each));
  const { editorial } = diff;
  const tables = (list) => [
    ratesTable(
      list.filter((each) => each.kind === "rate"),
      titles,
    ),
    rulesTable(
      list.filter((each) => each.kind !== "rate"),
      titles,
      t("Rule"),
    ),
  ];
  const folded = (key, list, title) =>
    list.length && fold(key, title, tables(list), { open: list.length <= FEW });
  // Both figures of a rate tell more than one that a partial version does not state.
  const isMinor = (each) =>
    each.part_of || (each.kind === "rate" && [each.old, each.new].includes("not stated"));
  const minor = changes.filter(isMinor);
  return [
    changes.length ? tables(changes.filter((each) => !isMinor(each))) : hint(t("No change of substance.")),
    folded("minor", minor, t("Only in one of the two: {}", minor.length)),
    folded("editorial", editorial, t("Clauses and wording: {}", editorial.length)),
  ];
}
