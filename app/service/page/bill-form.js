// What a bill asks for: the tariff's inputs, or a meter file in place of the measured ones.

import { encoded } from "./api.js";
import { button, filePicker, fill, html, notice } from "./dom.js";
import { field, grid } from "./fields.js";
import { service } from "./rules.js";
import { billInputs, meter } from "./site.js";
import { remember, state } from "./store.js";
import { t } from "./words.js";

function meterZone(redraw) {
  const refusal = html("div");

  async function take(file) {
    const read = await encoded(file, service.limits.meter);
    if (read.error) return fill(refusal, notice("bad", read.error.message));
    meter.file = read;
    // The file's own span is billed, until the dates are filled in again.
    remember({ values: { ...state.values, start: "", end: "" } });
    redraw();
  }

  function remove() {
    meter.file = null;
    redraw();
  }

  const zone = html(
    "div",
    {
      class: meter.file ? "drop taken" : "drop",
      ondragover: () => zone.classList.add("over"),
      ondragleave: () => zone.classList.remove("over"),
      ondrop: ({ dataTransfer: { files } }) => {
        zone.classList.remove("over");
        if (files.length) take(files[0]);
      },
    },
    meter.file
      ? [html("strong", {}, meter.file.name), button(t("Remove"), remove)]
      : [html("span", {}, t("Or drop a meter file here")), filePicker("meter-file", t("Choose"), take)],
  );
  return [zone, refusal];
}

/** For a file that does not say how it is to be read. */
function meterOptions(changed) {
  const choice = (name, label) => ({ name, label, type: "choice", values: service.meter[name] });
  const options = [
    choice("unit", t("Unit of the values")),
    choice("stamps", t("End of the interval that a time marks")),
    choice("dates", t("Order in dates")),
    { name: "timezone", label: t("Time zone") },
    { name: "sheet", label: t("Sheet") },
    { name: "allow_gaps", label: t("Count gaps as zero"), type: "flag" },
  ];
  const columns = service.meter.columns.map((name) => ({ name, label: t("Title of the column {}", name) }));
  const fields = (inputs, values) => grid(inputs.map((input) => field(input, values, changed, "meter-")));
  const summary = html("summary", {}, t("How to read the file"));
  return html(
    "details",
    { id: "meter-options" },
    summary,
    fields(options, meter.options),
    fields(columns, meter.columns),
  );
}

export function billForm(form, changed, redraw) {
  const inputs = billInputs(form);
  const fields = (chosen) => grid(chosen.map((input) => field(input, state.values, changed)));
  const inSight = (input) => input.required || state.values[input.name];
  const further = inputs.filter((input) => !inSight(input));
  return [
    fields(inputs.filter(inSight)),
    (meter.file || form.bill_inputs.some((input) => input.metered)) && meterZone(redraw),
    meter.file && meterOptions(changed),
    further.length && html("details", {}, html("summary", {}, t("More inputs")), fields(further)),
  ];
}
