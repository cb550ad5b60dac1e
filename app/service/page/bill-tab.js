// The Bill tab: a form on the left, and the answer to it on the right.

import { ask, keepAnswered } from "./api.js";
import { billForm } from "./bill-form.js";
import { billView } from "./bill-view.js";
import { askChange, changeForm, verdictView } from "./change.js";
import {
  button,
  card,
  clause,
  fill,
  fold,
  hint,
  html,
  labelled,
  prose,
  refusal,
  select,
  switcher,
} from "./dom.js";
import { asOptions, blame } from "./fields.js";
import { span } from "./format.js";
import { askInvoice, invoiceForm, invoiceView } from "./invoice.js";
import {
  isOffered,
  isOperator,
  newest,
  numberOf,
  operatorOptions,
  rulesOf,
  rulesSelect,
  service,
} from "./rules.js";
import { billQuestion, chosenAddons, meter, takeExample } from "./site.js";
import { remember, state } from "./store.js";
import { t } from "./words.js";

export const tariffOptions = (form) =>
  asOptions(form.tariffs, form.change_inputs.find(({ name }) => name === "tariff")?.titles);

export function readingsForm(readings, changed) {
  const fields = readings.map(({ name, values, titles, question, cite }) =>
    labelled(
      [prose(question ?? name), " ", clause(cite)],
      select(name, asOptions(values, titles), state.readings[name], (word) => {
        remember({ readings: { ...state.readings, [name]: word } });
        changed();
      }),
    ),
  );
  const open = readings.some(({ name, values }) => values.indexOf(state.readings[name]) > 0);
  return readings.length && fold("readings", t("Readings of unclear clauses"), fields, { open });
}

export function addonsForm(changed) {
  const boxes = service.addons.map((addon) => {
    const onchange = ({ target }) => {
      const others = chosenAddons().filter((name) => name !== addon.name);
      remember({ addons: target.checked ? [...others, addon.name] : others });
      changed();
    };
    const checked = state.addons.includes(addon.name);
    const box = html("input", { type: "checkbox", name: `addon ${addon.name}`, checked, onchange });
    return html(
      "label",
      { class: "check", title: addon.name },
      box,
      addon[state.lang].join(", ") || addon.name,
    );
  });
  return boxes.length && fold("addons", t("Add-ons"), boxes, { open: chosenAddons().length > 0 });
}

export function billTab() {
  const panel = html("form", { class: "card", onsubmit: (event) => event.preventDefault() });
  const result = html("div", { "class": "stack", "aria-live": "polite" });
  let form;
  let shown = 0;
  // A first visit starts from an example, and so does a move to another decision.
  let wantsExample = !isOffered(numberOf(state.rules)) && !isOperator(state.rules);
  if (!isOffered(state.rules)) remember({ rules: wantsExample ? newest() : numberOf(state.rules) });

  const rules = () => ({ ...rulesOf(state.rules), addons: state.task === "bill" ? chosenAddons() : [] });

  const question = () =>
    form.error
      ? form
      : state.task === "change"
        ? askChange(form, rules())
        : askBill({ ...rules(), ...billQuestion(form) });

  async function askBill(site) {
    const answer = await ask("workbench/bill", { ...site, shown });
    return answer.error ? answer : { ...answer, invoice: await askInvoice(form, site) };
  }

  const refreshResult = keepAnswered(result, question, (answer) => {
    const { error, invoice } = answer;
    const fault = error ?? invoice?.error;
    blame(panel, fault?.input, fault?.message);
    // A refusal that names the file is often mended by saying how to read it.
    const blamesFile = meter.file && !error?.input && error?.message.includes(meter.file.name);
    panel.querySelector("#meter-fault")?.replaceChildren(...(blamesFile ? prose(error.message) : []));
    if (blamesFile) panel.querySelector("#meter-options")?.setAttribute("open", "");
    meter.readWith = answer.layout;
    panel.querySelector("#save-layout")?.toggleAttribute("disabled", !meter.readWith);
    if (error) return fill(result, card(t("No result yet"), {}, refusal(error)));
    fill(result, invoice && invoiceView(invoice), answer.bill ? billView(answer, showPeriod) : verdictView(answer));
  });

  function showPeriod(at) {
    shown = at;
    refreshResult();
  }

  const refreshForm = keepAnswered(
    panel,
    () => ask("workbench/form", { ...rules(), tariff: state.tariff }),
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
    hint([
      t("Valid {}", span(form.valid_from, form.valid_to)),
      form.partial_from && ` · ${t("known only in part, from {}", form.partial_from)}`,
    ]),
    labelled(
      t("Tariff"),
      select("tariff", tariffOptions(form), form.tariff, choose("tariff", refreshForm)),
    ),
    switcher(
      [
        ["bill", t("Bill")],
        ["change", t("Change request")],
      ],
      state.task,
      choose("task", refreshForm),
    ),
    (state.task === "change" ? changeForm : billForm)(form, refreshResult, redraw),
    state.task === "bill" && invoiceForm(form, refreshResult),
    readingsForm(form.readings, refreshResult),
  ];

  const examples = () =>
    form.examples?.length &&
    fold(
      "examples",
      t("Examples from the file"),
      form.examples.map((example) => button(example.title, () => useExample(example))),
      { class: "examples" },
    );

  function redraw() {
    fill(
      panel,
      labelled(t("Decision"), rulesSelect("decision", state.rules, chooseRules, operatorOptions())),
      !form.error && details(),
      // Also without a form, since an add-on may be what the decision cannot take.
      state.task === "bill" && addonsForm(refreshForm),
      examples(),
    );
    refreshResult();
  }

  refreshForm();
  return html("div", { class: "bill-tab" }, panel, result);
}
