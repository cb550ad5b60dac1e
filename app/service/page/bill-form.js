// What a bill asks for: the tariff's inputs, or a meter file in place of the measured ones.

import { ask, encoded } from "./api.js";
import { button, download, filePicker, fill, fold, html, notice } from "./dom.js";
import { field, fieldsWithMore, grid } from "./fields.js";
import { service } from "./rules.js";
import { meter, takeMeterFile, valuesFor } from "./site.js";
import { t } from "./words.js";

function meterZone(redraw) {
  const refusal = html("div", { id: "meter-fault" });

  async function take(file) {
    const read = await encoded(file, service.limits.meter);
    if (read.error) return fill(refusal, notice("bad", read.error.message));
    takeMeterFile(read);
    redraw();
  }

  function remove() {
    takeMeterFile(null);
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

/** A layout file stands in for the options that are left empty. */
function layoutZone(redraw) {
  const refusal = html("div");

  async function take(file) {
    const read = await encoded(file, service.limits.draft);
    const answer = read.error ? read : await ask("workbench/text", { file: read });
    if (answer.error) return fill(refusal, notice("bad", answer.error.message));
    meter.layout = { name: file.name, text: answer.text };
    redraw();
  }

  function remove() {
    meter.layout = null;
    redraw();
  }

  const zone = html(
    "div",
    { id: "layout", class: meter.layout ? "drop taken" : "drop" },
    meter.layout
      ? [html("strong", {}, t("Layout: {}", meter.layout.name)), button(t("Do not use"), remove)]
      : [html("span", {}, t("A saved layout for this export")), filePicker("layout-file", t("Choose"), take)],
  );
  return [zone, refusal];
}

/** For a file that does not say how it is to be read. */
function meterOptions(changed) {
  const titles = {
    "start": t("start"),
    "end": t("end"),
    "day-first": t("day first"),
    "month-first": t("month first"),
    "time": t("time"),
    "date": t("date"),
    "energy": t("energy drawn"),
    "export": t("energy delivered"),
    "reactive": t("reactive drawn"),
    "capacitive": t("reactive supplied"),
    "id": t("site"),
    "status": t("status"),
    "added": t("energy drawn, second rate"),
  };
  const choice = (name, label) => ({ name, label, type: "choice", values: service.meter[name], titles });
  const options = [
    choice("unit", t("Unit of the values")),
    choice("stamps", t("A time marks the interval's")),
    choice("dates", t("Order in dates")),
    { name: "timezone", label: t("Time zone") },
    { name: "sheet", label: t("Sheet") },
    { name: "site", label: t("Site, if the file has several") },
    { name: "multiplier", label: t("Multiplier") },
    { name: "cumulative", label: t("Values are a register's readings"), type: "flag" },
    { name: "allow_gaps", label: t("Count gaps as zero"), type: "flag" },
  ];
  const columns = [...service.meter.columns, "added"].map((name) => ({
    name,
    label: t("Column: {}", titles[name] ?? name),
  }));
  const fields = (inputs, values) => grid(inputs.map((input) => field(input, values, changed, "meter-")));
  const save = button(t("Save the layout"), () => download("layout.toml", meter.readWith), {
    id: "save-layout",
    disabled: !meter.readWith,
  });
  const content = [fields(options, meter.options), fields(columns, meter.columns), html("p", {}, save)];
  return fold("meter", t("How to read the file"), content, { id: "meter-options" });
}

export const meterFields = (changed, redraw) => [
  meterZone(redraw),
  meter.file && [layoutZone(redraw), meterOptions(changed)],
];

export function billForm(form, changed, redraw) {
  // A figure that the file lacks, such as reactive energy, can still be typed.
  const inSight = (input) =>
    (input.required && !(meter.file && input.metered)) || valuesFor(input)[input.name];
  return fieldsWithMore(
    "bill",
    form.bill_inputs,
    inSight,
    (input) => field(input, valuesFor(input), changed),
    (meter.file || form.bill_inputs.some((input) => input.metered)) && meterFields(changed, redraw),
  );
}
