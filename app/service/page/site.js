// The site of the Bill tab, which the Write tab bills too.

import { filledIn } from "./fields.js";
import { service } from "./rules.js";
import { remember, state } from "./store.js";

/**
 * A meter file is too large to store, so it lasts until the page is reloaded. `values` stand in for the
 * period and the figures that were typed, which come back when the file is removed. A `layout` stays for
 * the next file. `readWith` is the layout of the options that gave the bill in sight.
 */
export const meter = { file: null, options: {}, columns: {}, values: {}, layout: null, readWith: null };

export function takeMeterFile(file) {
  // A unit or a time zone chosen for one file would misread another.
  if (file?.name !== meter.file?.name) Object.assign(meter, { options: {}, columns: {}, values: {} });
  meter.file = file;
}

const nonEmpty = (values) => Object.fromEntries(Object.entries(values).filter(([, value]) => value));

function upload({ file, options, columns, layout }) {
  if (!file) return null;
  const { added, ...named } = nonEmpty(columns);
  if (added) named.energy = [named.energy, added].filter(Boolean);
  return {
    ...file,
    ...nonEmpty(options),
    allow_gaps: options.allow_gaps === "true",
    cumulative: options.cumulative ? options.cumulative === "true" : null,
    columns: named,
    layout: layout?.text,
  };
}

/** Where an input of the bill is kept. */
export const valuesFor = (input) => (meter.file && input.of_period ? meter.values : state.values);

export const chosenAddons = () => state.addons.filter((name) => service.addons.some((x) => x.name === name));

export const chosenReadings = (form) => filledIn(state.readings, form.readings);

export const billQuestion = (form) => ({
  context: Object.assign(
    { tariff: form.tariff },
    ...form.bill_inputs.map((input) => filledIn(valuesFor(input), [input])),
  ),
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
  if (!request) takeMeterFile(null);
}
