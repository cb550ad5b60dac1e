// Checks an invoice against the bill in sight: its amounts on the left, and the outcome on the right.

import { ask } from "./api.js";
import { card, fold, hint, html, notice, refusal, table } from "./dom.js";
import { field, filledIn, grid } from "./fields.js";
import { isZero, money, signed } from "./format.js";
import { state } from "./store.js";
import { t } from "./words.js";

const amountsOf = (form) =>
  [{ name: "total", label: t("Invoiced total") }, ...form.lines].map(({ name, label }) => ({
    name: `invoiced_${name}`,
    label,
    type: "quantity",
    unit: "€",
  }));

const invoiced = (form) => filledIn(state.invoiced, amountsOf(form));
const hasAmounts = (form) => Object.keys(invoiced(form)).length > 0;

export const invoiceForm = (form, changed) =>
  fold(
    "invoice",
    t("Check an invoice"),
    [
      hint(t("Give the total, the lines, or both. An empty line is not compared; for a missing one, give 0.")),
      grid(amountsOf(form).map((amount) => field(amount, state.invoiced, changed))),
    ],
    { open: hasAmounts(form) },
  );

/** Null while no amount is filled in. `question` is that of the bill. */
export async function askInvoice(form, question) {
  if (!hasAmounts(form)) return null;
  return ask("workbench/invoice", { ...question, context: { ...question.context, ...invoiced(form) } });
}

function row(label, amount, billed, difference) {
  const differs = difference && !isZero(difference);
  const moved = differs && html("span", { class: "moved" }, money(difference, signed));
  return [label, amount ? money(amount) : "–", money(billed), moved];
}

export function invoiceView(checked) {
  const { error, cause } = checked;
  if (error) return card(t("The invoice cannot be checked"), { id: "invoice" }, refusal(error));
  const titles = ["", t("Invoiced"), t("By the decision"), t("Difference")];
  const lines = checked.lines.map((line) => row(line.label, line.invoiced, line.billed, line.difference));
  const total = row(t("Total"), checked.invoiced, checked.total, checked.difference);
  return card(
    cause ? t("The invoice differs") : t("The invoice agrees"),
    { id: "invoice" },
    cause ? notice("warning", cause) : notice("good", t("Each amount that you gave is right to the cent.")),
    table(titles, 1, lines, total),
  );
}
