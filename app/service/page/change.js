// A request to change the contract: its form and its verdict.

import { button, card, hint, html, notice, select } from "./dom.js";
import { field, filledIn, grid } from "./fields.js";
import { day } from "./format.js";
import { chosenReadings } from "./site.js";
import { remember, state } from "./store.js";
import { t } from "./words.js";

const date = (name, label) => ({ name, label, type: "date" });
const historyDates = () => [date("start", t("In force from"))];
const requestDates = () => [date("submitted", t("Submitted on")), date("effective", t("To take effect on"))];

export function changeQuestion(form) {
  const entry = (dates) => (values) => filledIn(values, [...dates, ...form.change_inputs]);
  return {
    context: {
      tariff: form.tariff,
      history: state.history.map(entry(historyDates())),
      request: entry(requestDates())(state.request),
    },
    readings: chosenReadings(form),
  };
}

export function changeForm(form, changed, redraw) {
  const edit = (change) => (value) => {
    change(value);
    remember();
    redraw();
  };

  function entry(title, dates, values, remove) {
    const inSight = (input) => input.required || input.name in values;
    const further = form.change_inputs
      .filter((input) => !inSight(input))
      .map(({ name, label }) => [name, label]);
    const adder = select(
      null,
      [["", t("Add an input…")], ...further],
      "",
      edit((name) => (values[name] = "")),
    );
    adder.ariaLabel = t("Add an input…");
    return html(
      "fieldset",
      {},
      html("legend", {}, title),
      grid([...dates, ...form.change_inputs.filter(inSight)].map((input) => field(input, values, changed))),
      html("div", { class: "actions" }, adder, remove && button(t("Remove"), edit(remove))),
    );
  }

  // The contract starts as the one that was billed.
  if (!state.history.length)
    state.history.push(filledIn(state.values, [...historyDates(), ...form.change_inputs]));
  const [first, ...later] = state.history;
  return [
    entry(t("The contract"), historyDates(), first),
    later.map((values, at) =>
      entry(t("A later change"), historyDates(), values, () => state.history.splice(at + 1, 1)),
    ),
    button(
      t("Add a later change"),
      edit(() => state.history.push({})),
    ),
    entry(t("The request"), requestDates(), state.request),
    hint(t("Leave empty what does not change.")),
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
  );
}
