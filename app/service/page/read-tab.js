// The Read tab: a decision in words, by clause, beside its official text.

import { ask, encoded, keepAnswered } from "./api.js";
import { button, download, filePicker, fill, html, labelled, refusal } from "./dom.js";
import { draftOf, isOffered, newest, rulesOf, rulesSelect, service } from "./rules.js";
import { remember, state } from "./store.js";
import { t } from "./words.js";

/** The official text of each choice. It is too large to store, so it lasts until the page is reloaded. */
const texts = new Map();

/** The frame runs no script. Its links would else be taken as leading to the workbench itself. */
function frameOf(page) {
  const onload = ({ target }) => {
    for (const link of target.contentDocument?.querySelectorAll('a[href^="#"]') ?? []) {
      link.href = `about:srcdoc${link.getAttribute("href")}`;
    }
  };
  const sandbox = "allow-same-origin allow-modals";
  return html("iframe", { title: t("The decision in words"), sandbox, srcdoc: page, onload });
}

export function readTab() {
  const toolbar = html("div", { class: "toolbar" });
  const status = html("p", { class: "working", role: "status" });
  const result = html("div", { class: "read-tab", id: "book" });
  const likely = [state.read ?? "", draftOf(state.original), state.rules];
  let choice = likely.find(isOffered) ?? newest();
  let book;

  async function question() {
    const text = await texts.get(choice)?.upload;
    return text?.error ? text : ask("workbench/book", { ...rulesOf(choice), text });
  }

  const askAgain = keepAnswered(result, question, (answer) => {
    book = answer.error ? undefined : answer;
    fill(result, book ? frameOf(book.page) : refusal(answer.error));
    draw(book ? t("The page is ready.") : "", false);
  });

  function refresh() {
    book = undefined;
    draw(t("Putting the decision into words…"), true);
    askAgain();
  }

  function choose(chosen) {
    choice = chosen;
    remember({ read: choice });
    refresh();
  }

  function takeText(file) {
    texts.set(choice, { name: file.name, upload: encoded(file, service.limits.meter) });
    refresh();
  }

  function dropText() {
    texts.delete(choice);
    refresh();
  }

  const print = () => result.querySelector("iframe").contentWindow.print();
  const save = () => download(`${book.decision.replaceAll(/[^\p{L}\p{N}]+/gu, "-")}.html`, book.page);

  function draw(progress, isBusy) {
    status.textContent = progress;
    status.classList.toggle("busy", isBusy);
    fill(
      toolbar,
      labelled(t("Decision"), rulesSelect("read", choice, choose)),
      texts.has(choice)
        ? button(t("Remove the text {}", texts.get(choice).name), dropText)
        : filePicker("official-text", t("Add the official text (PDF or text)"), takeText),
      html(
        "div",
        { class: "actions" },
        button(t("Print the page"), print, { disabled: !book }),
        button(t("Save the page"), save, { disabled: !book }),
      ),
    );
  }

  refresh();
  return html("div", { class: "read-tab" }, toolbar, status, result);
}
