// A request to change the contract: its form and its verdict.

import { ask } from "./api.js";
import { button, card, fold, hint, html, notice } from "./dom.js";
import { field, fieldsWithMore, filledIn } from "./fields.js";
import { day } from "./format.js";
import { passages } from "./sentences.js";
import { chosenReadings } from "./site.js";
import { remember, state } from "./store.js";
import { t } from "./words.js";

const date = (name, label) => ({ name, label, type: "date" });
const historyDates = () => [date("start", t("In force from"))];
const requestDates = () => [date("submitted", t("Submitted on")), date("effective", t("To take effect on"))];

const prefixOf = (entry) => `${entry}-`;

/** The contract's own tariff is the one chosen above it. */
const inputsOf = (form, entry) => form.change_inputs.filter(({ name }) => entry !== 1 || name !== "tariff");

/** What the form still lacks, in the words of its own labels. */
function lack(form) {
  const unfilled = (entry, dates, values) =>
    dates
      .filter(({ name }) => !values[name]?.trim())
      .map(({ name, label }) => ({ input: prefixOf(entry) + name, message: t("Fill in “{}”.", label) }));
  const asksNothing = !Object.keys(filledIn(state.request, form.change_inputs)).length;
  return [
    ...state.history.flatMap((values, at) => unfilled(at + 1, historyDates(), values)),
    ...unfilled("request", requestDates(), state.request),
    asksNothing && { message: t("Fill in what the request is to change.") },
  ][0];
}

/** The verdict, or an `error` whose `input` names one field of the form. */
export async function askChange(form, rules) {
  const lacking = lack(form);
  if (lacking) return { error: lacking };
  const context = {
    tariff: form.tariff,
    history: state.history.map((values, at) =>
      filledIn(values, [...historyDates(), ...inputsOf(form, at + 1)]),
    ),
    request: filledIn(state.request, [...requestDates(), ...form.change_inputs]),
  };
  const answer = await ask("workbench/change", { ...rules, context, readings: chosenReadings(form) });
  if (!answer.error) return answer;
  const name = answer.error.input === "history" ? "start" : answer.error.input;
  const entry = answer.entry ?? (requestDates().some((each) => each.name === name) ? "request" : 1);
  const message = answer.error.message.replace(/^(history entry \d+|request): /, "");
  return { error: { ...answer.error, message, input: prefixOf(entry) + name } };
}

export function changeForm(form, changed, redraw) {
  const edit = (change) => () => {
    change();
    remember();
    redraw();
  };

  function fieldset(entry, title, dates, values, remove) {
    const inSight = (input) =>
      dates.includes(input) || input.required || (entry !== 1 && input.changing) || values[input.name];
    // After the first entry, an empty field stands for no change, not for the default.
    const fieldOf = (input) =>
      field(entry === 1 ? input : { ...input, default: null }, values, changed, prefixOf(entry));
    return html(
      "fieldset",
      {},
      html("legend", {}, title),
      entry !== 1 && hint(t("Leave empty what does not change.")),
      fieldsWithMore(`entry ${entry}`, [...dates, ...inputsOf(form, entry)], inSight, fieldOf),
      remove && button(t("Remove"), edit(remove)),
    );
  }

  // The contract starts as the one that was billed.
  if (!state.history.length)
    state.history.push(filledIn(state.values, [...historyDates(), ...form.change_inputs]));
  const [first, ...later] = state.history;
  return [
    fieldset(1, t("The contract"), historyDates(), first),
    later.map((values, at) =>
      fieldset(at + 2, t("A later change"), historyDates(), values, () => state.history.splice(at + 1, 1)),
    ),
    button(
      t("Add a later change"),
      edit(() => state.history.push({})),
    ),
    fieldset("request", t("The request"), requestDates(), state.request),
  ];
}

export function verdictView(verdict) {
  const remarks = (title, kind, list) =>
    list.length && [html("h3", {}, title), list.map((each) => notice(kind, each.message, each.cite))];
  const earliest = verdict.earliest
    ? t("The same request would pass from {}.", day(verdict.earliest))
    : t("The same request would pass on no day of the decision's validity.");
  return card(
    null,
    { id: "verdict" },
    html(
      "p",
      { class: `total ${verdict.allowed ? "good" : "bad"}` },
      verdict.allowed ? t("Allowed") : t("Not allowed"),
    ),
    hint(`${verdict.decision} · ${t("Change from {}", day(verdict.effective))}`),
    !verdict.allowed && html("p", { class: "earliest" }, earliest),
    remarks(t("Reasons"), "bad", verdict.reasons),
    remarks(t("Documents to hand in"), "warning", verdict.documents),
    remarks(t("Effects"), "note", verdict.effects),
    remarks(t("Notes"), "note", verdict.notes),
    fold("rules", t("The rules that applied"), passages(verdict.explanation.words), { open: true }),
  );
}
