// What the service found in a draft: its mistakes or, if it has none, what it does.

import { changesView } from "./changes-view.js";
import { button, card, hint, html, notice, prose, table } from "./dom.js";
import { isZero, money, signed, span } from "./format.js";
import { t } from "./words.js";

function mistakeView(error, goTo, tone = "bad") {
  const place = error.in_draft
    ? button(t("Line {}", error.line), () => goTo(error), { class: "link" })
    : html("code", {}, `${error.file}:${error.line}`);
  return html(
    "div",
    { class: `notice ${tone}` },
    place,
    " ",
    prose(error.message),
    error.fix && hint(prose(error.fix)),
  );
}

function exampleView(example, goTo) {
  const passes = !example.errors.length;
  return html(
    "div",
    { class: `example ${passes ? "good" : "bad"}` },
    html("span", { class: "badge" }, passes ? t("passes") : t("fails")),
    " ",
    example.title,
    example.errors.map((error) => mistakeView({ ...error, fix: "" }, goTo)),
  );
}

function effectView({ error, tariff, start, end, lines, total }) {
  if (error) return notice("warning", error.message);
  const row = (label, { old, new: now, difference }) => [
    label,
    money(old),
    money(now),
    !isZero(difference) && html("span", { class: "moved" }, money(difference, signed)),
  ];
  return [
    hint(`${t("Tariff {}", tariff)} · ${span(start, end)}`),
    table(
      ["", t("Original"), t("Draft"), t("Difference")],
      1,
      lines.map((line) => row(line.label, line)),
      row(t("Total"), total),
    ),
  ];
}

export function draftReport({ error, errors, warnings, examples, diff, effect }, goTo) {
  if (error) return notice("bad", error.message);
  if (errors.length) {
    const mistakes = errors.map((each) => mistakeView(each, goTo));
    return card(t("Mistakes: {}", errors.length), { id: "mistakes" }, mistakes);
  }
  const failing = examples.filter((each) => each.errors.length).length;
  const outcome = [t("No mistakes in the rules"), failing && t("Examples that fail: {}", failing)];
  return [
    html(
      "p",
      { id: "mistakes", class: `notice ${failing ? "warning" : "good"}` },
      outcome.filter(Boolean).join(" · "),
    ),
    warnings.length > 0 &&
      card(
        t("Likely slips: {}", warnings.length),
        { id: "warnings" },
        warnings.map((each) => mistakeView(each, goTo, "warning")),
      ),
    effect && card(t("Effect on the bill"), { id: "effect" }, effectView(effect)),
    diff &&
      card(
        t("Changes against the original"),
        { id: "changes" },
        changesView(diff, t("Original"), t("Draft")),
      ),
    card(
      t("Examples"),
      { id: "examples" },
      examples.length
        ? examples.map((each) => exampleView(each, goTo))
        : hint(t("The file has no examples.")),
    ),
  ];
}
