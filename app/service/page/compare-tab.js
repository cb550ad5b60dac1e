// The Compare tab: two versions, by what they mean and by their text.

import { ask, keepAnswered } from "./api.js";
import { changesView } from "./changes-view.js";
import { button, card, fill, html, labelled, refusal } from "./dom.js";
import { sideBySide } from "./editor.js";
import { draftOf, isOffered, newest, rulesOf, rulesSelect, service, sourceOf, titleOf } from "./rules.js";
import { drafts, remember, state } from "./store.js";
import { t } from "./words.js";

/** The draft being written against its original, else the newest two versions of one operator. */
function likeliestPair() {
  if (drafts.has(state.original) && isOffered(state.original))
    return [state.original, draftOf(state.original)];
  const byDate = service.decisions.toSorted((one, other) => other.valid_from.localeCompare(one.valid_from));
  const pairs = byDate.flatMap((now, at) =>
    byDate
      .slice(at + 1)
      .flatMap((old) => (old.ico && old.ico === now.ico ? [[old.decision, now.decision]] : [])),
  );
  return pairs[0] ?? [newest(), newest()];
}

async function side(choice) {
  const { draft, decision } = rulesOf(choice);
  return { title: titleOf(choice), text: draft ?? (await sourceOf(decision)).text ?? "" };
}

export function compareTab(leaving) {
  const toolbar = html("div", { class: "toolbar" });
  const result = html("div", { class: "stack" });
  // Outside the result, since a screen reader passes over what is marked as busy.
  const status = html("p", { class: "working", role: "status" });
  let [old, now] = isOffered(state.old) && isOffered(state.new) ? [state.old, state.new] : likeliestPair();
  let texts;

  const askAgain = keepAnswered(
    result,
    () =>
      Promise.all([ask("workbench/compare", { old: rulesOf(old), new: rulesOf(now) }), side(old), side(now)]),
    ([diff, ...sides]) => {
      const frame = html("div", { class: "editor" });
      const titles = sides.map((each) => each.title);
      fill(
        result,
        card(
          t("What changed"),
          { id: "changes" },
          diff.error ? refusal(diff.error) : changesView(diff, ...titles),
        ),
        card(
          t("The two files"),
          { id: "texts" },
          html(
            "div",
            { class: "sides" },
            titles.map((title) => html("h3", {}, title)),
          ),
          frame,
        ),
      );
      texts?.destroy();
      texts = sideBySide(frame, ...sides);
      showStatus(diff.error ? "" : t("The comparison is ready."), false);
    },
  );

  function showStatus(text, isBusy) {
    status.textContent = text;
    status.classList.toggle("busy", isBusy);
  }

  function refresh() {
    showStatus(t("Comparing…"), true);
    askAgain();
  }

  function choose(...pair) {
    [old, now] = pair;
    remember({ old, new: now });
    refresh();
  }

  function swap() {
    choose(now, old);
    drawToolbar();
  }

  const drawToolbar = () =>
    fill(
      toolbar,
      labelled(
        t("Old version"),
        rulesSelect("old", old, (choice) => choose(choice, now)),
      ),
      button("⇄", swap, { "title": t("Swap"), "aria-label": t("Swap") }),
      labelled(
        t("New version"),
        rulesSelect("new", now, (choice) => choose(old, choice)),
      ),
    );

  leaving.addEventListener("abort", () => texts?.destroy());
  drawToolbar();
  refresh();
  return html("div", { class: "compare-tab" }, toolbar, status, result);
}
