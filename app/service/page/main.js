// The frame of the page: its tabs and its language.

import { adviceTab } from "./advice-tab.js";
import { billTab } from "./bill-tab.js";
import { compareTab } from "./compare-tab.js";
import { fill, fold, html, notice, prose, switcher } from "./dom.js";
import { readTab } from "./read-tab.js";
import { service } from "./rules.js";
import { remember, state } from "./store.js";
import { t } from "./words.js";
import { writeTab } from "./write-tab.js";

let leaving = new AbortController();

function brokenFiles() {
  const messages = service.broken_messages[state.lang];
  if (!messages.length) return null;
  const summary =
    messages.length > 1
      ? t("Files that cannot be used: {}", messages.length)
      : prose(t("A file cannot be used: {}", messages[0].split("\n")[0]));
  return fold("broken", summary, html("pre", {}, messages.join("\n\n")), { class: "notice warning" });
}

function render() {
  const tabs = [
    { hash: "#bill", title: t("Bill"), content: billTab },
    { hash: "#read", title: t("Read"), content: readTab },
    { hash: "#advice", title: t("Advice"), content: adviceTab },
    { hash: "#write", title: t("Write"), content: writeTab },
    { hash: "#compare", title: t("Compare"), content: compareTab },
  ];
  const open = tabs.find((tab) => tab.hash === location.hash) ?? tabs[0];
  leaving.abort();
  leaving = new AbortController();
  document.documentElement.lang = state.lang;
  document.title = `${open.title} · Sadzba`;

  fill(
    document.querySelector("header"),
    html("h1", {}, html("img", { src: "page/icon.svg", alt: "" }), "Sadzba"),
    html(
      "nav",
      {},
      tabs.map((tab) => html("a", { "href": tab.hash, "aria-current": tab === open && "page" }, tab.title)),
    ),
    switcher(
      [
        ["sk", "SK"],
        ["en", "EN"],
      ],
      state.lang,
      (lang) => {
        remember({ lang });
        render();
      },
    ),
  );
  fill(
    document.querySelector("main"),
    service.error ? notice("bad", service.error.message) : [brokenFiles(), open.content(leaving.signal)],
  );
  fill(
    document.querySelector("footer"),
    t("The bundled decisions are model-written and not endorsed by the regulator."),
    " ",
    html("a", { href: "openapi.json" }, "OpenAPI"),
  );
}

// A file dropped beside its target would replace the page.
for (const type of ["dragover", "drop"]) {
  addEventListener(type, (event) => event.dataTransfer.types.includes("Files") && event.preventDefault());
}
addEventListener("hashchange", render);
render();
