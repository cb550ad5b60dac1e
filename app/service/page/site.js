// The site of the Bill tab, which the Write tab bills too.

import { filledIn } from "./fields.js";
import { remember, state } from "./store.js";

/** A meter file is too large to store, so it lasts until the page is reloaded. */
export const meter = { file: null, options: {}, columns: {} };

const nonEmpty = (values) => Object.fromEntries(Object.entries(values).filter(([, value]) => value));

const upload = ({ file, options, columns }) =>
  file && {
    ...file,
    ...nonEmpty(options),
    allow_gaps: options.allow_gaps === "true",
    columns: nonEmpty(columns),
  };

/** The tariff's inputs, less those that a meter file gives. */
export const billInputs = (form) => form.bill_inputs.filter((input) => !(meter.file && input.metered));

export const chosenReadings = (form) => filledIn(state.readings, form.readings);

export const billQuestion = (form) => ({
  context: { tariff: form.tariff, ...filledIn(state.values, billInputs(form)) },
  readings: chosenReadings(form),
  meter: upload(meter),
});

export function takeExample({ given: { tariff, ...given }, readings, history, request }) {
  const [first, ...later] = history;
  remember(
    request
      ? { task: "change", tariff, readings, history: [{ ...given, ...first }, ...later], request }
      : { task: "bill", tariff, readings, values: given },
  );
  if (!request) meter.file = null;
}
