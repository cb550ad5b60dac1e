// The Bill tab: a form on the left, and the answer to it on the right.

import { ask, keepAnswered } from "./api.js";
import { billForm } from "./bill-form.js";
import { billView } from "./bill-view.js";
import { changeForm, changeQuestion, verdictView } from "./change.js";
import { button, card, clause, fill, hint, html, labelled, notice, prose, select, switcher } from "./dom.js";
import { asOptions, blame } from "./fields.js";
import { span } from "./format.js";
import { isOffered, newest, numberOf, rulesOf, rulesSelect } from "./rules.js";
import { billQuestion, meter, takeExample } from "./site.js";
import { remember, state } from "./store.js";
import { t } from "./words.js";

function readingsForm(readings, changed) {
  const fields = readings.map(({ name, values, question, cite }) =>
    labelled(
      [prose(question ?? name), " ", clause(cite)],
      select(name, asOptions(values), state.readings[name], (word) => {
        remember({ readings: { ...state.readings, [name]: word } });
        changed();
      }),
    ),
  );
  const open = readings.some(({ name, values }) => values.indexOf(state.readings[name]) > 0);
  const summary = html("summary", {}, t("Readings of unclear clauses"));
  return readings.length && html("details", { class: "readings", open }, summary, fields);
}

export function billTab() {
  const panel = html("form", { class: "card", onsubmit: (event) => event.preventDefault() });
  const result = html("div", { "class": "stack", "aria-live": "polite" });
  let form;
  let shown = "";
  // A first visit starts from an example, and so does a move to another decision.
  let wantsExample = !isOffered(numberOf(state.rules));
  if (!isOffered(state.rules)) remember({ rules: wantsExample ? newest() : numberOf(state.rules) });

  const question = () =>
    form.error
      ? form
      : state.task === "change"
        ? ask("workbench/change", { ...rulesOf(state.rules), ...changeQuestion(form) })
        : ask("workbench/bill", { ...rulesOf(state.rules), ...billQuestion(form), shown });

  const refreshResult = keepAnswered(result, question, (answer) => {
    blame(panel, answer.error?.input);
    // A refusal that names the file is often mended by saying how to read it.
    if (meter.file && answer.error?.message.includes(meter.file.name))
      panel.querySelector("#meter-options")?.setAttribute("open", "");
    if (answer.error) return fill(result, card(t("No result yet"), {}, notice("bad", answer.error.message)));
    fill(result, answer.bill ? billView(answer, showPeriod) : verdictView(answer));
  });

  function showPeriod(start) {
    shown = start;
    refreshResult();
  }

  const refreshForm = keepAnswered(
    panel,
    () => ask("workbench/form", { ...rulesOf(state.rules), tariff: state.tariff }),
    (answer) => {
      const example =
        wantsExample && answer.examples?.find((each) => !each.request === (state.task === "bill"));
      wantsExample = false;
      if (example) return useExample(example);
      form = answer;
      redraw();
    },
  );

  function useExample(example) {
    takeExample(example);
    refreshForm();
  }

  const choose = (name, then) => (value) => {
    remember({ [name]: value });
    then();
  };

  function chooseRules(rules) {
    // What the user has typed is kept; only an example gives way to another.
    wantsExample = numberOf(rules) !== numberOf(state.rules) && !meter.file && showsExample();
    remember({ rules });
    refreshForm();
  }

  const showsExample = () =>
    form.examples?.some(
      ({ given: { tariff, ...given } }) => JSON.stringify(given) === JSON.stringify(state.values),
    );

  const details = () => [
    hint(t("Valid {}", span(form.valid_from, form.valid_to))),
    labelled(
      t("Tariff"),
      select("tariff", asOptions(form.tariffs), form.tariff, choose("tariff", refreshForm)),
    ),
    switcher(
      [
        ["bill", t("Bill")],
        ["change", t("Change request")],
      ],
      state.task,
      choose("task", redraw),
    ),
    (state.task === "change" ? changeForm : billForm)(form, refreshResult, redraw),
    readingsForm(form.readings, refreshResult),
    form.examples.length &&
      html(
        "details",
        { class: "examples" },
        html("summary", {}, t("Examples from the file")),
        form.examples.map((example) => button(example.title, () => useExample(example))),
      ),
  ];

  function redraw() {
    const focused = document.activeElement.name;
    fill(
      panel,
      labelled(t("Decision"), rulesSelect("decision", state.rules, chooseRules)),
      !form.error && details(),
    );
    if (focused) panel.elements.namedItem(focused)?.focus?.();
    refreshResult();
  }

  refreshForm();
  return html("div", { class: "bill-tab" }, panel, result);
}
