// Asks for the service's token. It is kept until this browser tab is closed.

import { html } from "./dom.js";
import { t } from "./words.js";

const KEY = "sadzba.token";

let token = "";
let asking = null;
try {
  token = sessionStorage.getItem(KEY) ?? "";
} catch {
  // Without storage, it is asked for again after a reload.
}

export const authorization = () => (token ? { authorization: `Bearer ${token}` } : {});

/** Resolves once the user has typed a token. Several refused requests share one question. */
export function askForToken() {
  asking ??= new Promise((resolve) => {
    const field = html("input", { type: "password", name: "token", required: true, pattern: "[ -~]+" });
    const onsubmit = (event) => {
      event.preventDefault();
      token = field.value.trim();
      try {
        sessionStorage.setItem(KEY, token);
      } catch {
        // As above.
      }
      dialog.remove();
      asking = null;
      resolve();
    };
    const question = token
      ? t("That token was not accepted. Try again.")
      : t("This service needs a token. Ask its administrator for it.");
    const dialog = html(
      "dialog",
      { class: "card", onclose: () => dialog.isConnected && dialog.showModal() },
      html(
        "form",
        { onsubmit },
        html("label", { class: "field" }, html("span", {}, question), field),
        html("button", { type: "submit", style: "margin-top: 12px" }, t("Continue")),
      ),
    );
    document.body.append(dialog);
    dialog.showModal();
  });
  return asking;
}
