// The Write tab: a draft in the editor, checked as it is typed.

import { ask, encoded, keepAnswered } from "./api.js";
import { button, download, filePicker, fill, html, labelled, notice, select } from "./dom.js";
import { draftReport } from "./draft-report.js";
import { Editor } from "./editor.js";
import { decisionOptions, newest, numberOf, service, sourceOf, summaryOf } from "./rules.js";
import { billQuestion } from "./site.js";
import { drafts, keepDraft, remember, state } from "./store.js";
import { t } from "./words.js";

/** The site of the Bill tab, if that has the same decision open. */
async function siteFor(decision) {
  if (numberOf(state.rules) !== decision) return null;
  const form = await ask("workbench/form", { decision, tariff: state.tariff });
  return form.error ? null : billQuestion(form);
}

/** Fills `desk` with the editor and the report for one decision's draft. */
async function openDraft(desk, chooser, number, leaving) {
  const decision = summaryOf(number)?.decision;
  const [source, site] = decision
    ? await Promise.all([sourceOf(decision), siteFor(decision)])
    : [{ text: "" }, null];
  if (leaving.aborted) return;
  // A draft can be read and downloaded even when the service is gone.
  if (source.error && !drafts.has(number)) return fill(desk, chooser, notice("bad", source.error.message));

  const frame = html("div", { class: "editor" });
  const report = html("div", { "class": "stack report", "aria-live": "polite" });
  const status = html("span", { class: "status" });
  const refusal = html("div");
  let fileName = `${number.replaceAll("/", "-")}.tariff`;

  const check = keepAnswered(
    report,
    () => ask("workbench/check", { draft: editor.text, decision, site }),
    (answer) => {
      const errors = answer.error ? [] : [answer, ...answer.examples].flatMap((each) => each.errors);
      editor.mark([...errors, ...(answer.warnings ?? []).map((each) => ({ ...each, severity: "warning" }))]);
      if (answer.decision) fileName = `${answer.decision.replaceAll("/", "-")}.tariff`;
      fill(
        report,
        draftReport(answer, (place) => editor.goTo(place)),
      );
    },
  );

  function changed() {
    const isOriginal = editor.text === source.text;
    const kept = keepDraft(number, isOriginal ? undefined : editor.text);
    fill(status, isOriginal ? t("The original") : kept && t("Draft kept in this browser"));
    fill(
      refusal,
      !kept && notice("warning", t("This browser cannot keep the draft. Download it before you leave.")),
    );
    check({ typing: true });
  }

  function replace({ text, error }) {
    if (leaving.aborted) return;
    if (error) fill(refusal, notice("bad", error.message));
    else if (text !== editor.text) editor.text = text;
  }

  const mayReplace = () => !drafts.has(number) || confirm(t("Replace your draft of {}?", number));

  async function open(picked) {
    const file = await encoded(picked, service.limits.draft);
    const answer = file.error ? file : await ask("workbench/text", { file });
    if (answer.error || (!leaving.aborted && mayReplace())) replace(answer);
  }

  async function align() {
    const draft = editor.text;
    const answer = await ask("workbench/align", { draft });
    if (editor.text === draft) replace(answer);
  }

  /** A file to fill in, for a decision that follows or amends the one chosen. */
  async function begin(follows) {
    const answer = await ask("workbench/new", { decision, follows });
    if (answer.error || (!leaving.aborted && mayReplace())) replace(answer);
  }

  const tools = [
    decision && button(t("New for another operator"), () => begin(true)),
    decision && button(t("New amendment"), () => begin(false)),
    filePicker("draft-file", t("Open a file"), open),
    button(t("Align"), align),
    button(t("Back to the original"), () => mayReplace() && replace(source)),
    button(t("Download"), () => download(fileName, editor.text), { class: "primary" }),
  ];
  fill(
    desk,
    html("div", { class: "toolbar" }, chooser, status, html("div", { class: "actions" }, tools)),
    refusal,
    html("div", { class: "write-panes" }, frame, report),
  );
  const editor = new Editor(frame, number, t("Draft"), drafts.get(number) ?? source.text, changed);
  // On coming back to this window, go on from what another has written meanwhile.
  addEventListener("focus", () => replace(drafts.has(number) ? { text: drafts.get(number) } : source), {
    signal: leaving,
  });
  // The editor itself would paste a dropped file into the middle of the draft.
  const drop = (event) => {
    if (!event.dataTransfer.files.length) return;
    event.preventDefault();
    event.stopPropagation();
    open(event.dataTransfer.files[0]);
  };
  frame.addEventListener("drop", drop, { capture: true });
  leaving.addEventListener("abort", () => editor.destroy());
  changed();
}

export function writeTab(leaving) {
  const desk = html("div", { class: "write-tab" });
  // A draft outlives its original, which the service may have stopped offering.
  const orphans = [...drafts.keys()].filter((number) => !summaryOf(number)).map((number) => [number, number]);
  const options = [...decisionOptions(), ...orphans];
  let switching = new AbortController();

  function open(original) {
    remember({ original });
    switching.abort();
    switching = new AbortController();
    openDraft(desk, chooser, original, AbortSignal.any([leaving, switching.signal]));
  }

  const offered = (number) => options.some(([value]) => value === number);
  const first =
    [drafts.has(state.original) && state.original, numberOf(state.rules), state.original].find(offered) ??
    newest();
  const chooser = labelled(t("Start from"), select("original", options, first, open));
  open(first);
  return desk;
}
