// Talks to the service. Addresses are relative, so the page also works under a proxy's prefix.

import { state } from "./store.js";
import { askForToken, authorization } from "./token.js";
import { t } from "./words.js";

const TYPING_PAUSE_MS = 250;

/** The answer, or `{error}`. With a `body` it is a POST. */
export async function ask(path, body) {
  const post = body && {
    method: "POST",
    body: JSON.stringify({ ...body, lang: state.lang }),
  };
  try {
    for (;;) {
      const headers = { "content-type": "application/json", "accept-language": state.lang, ...authorization() };
      const response = await fetch(path, { ...post, headers });
      const answer = await response.json();
      if (answer.error?.code !== "unauthorized") return answer;
      // Unless a new token was typed while this request was under way.
      if (headers.authorization === authorization().authorization) await askForToken();
    }
  } catch {
    return { error: { message: t("The service does not answer. Check that `sadzba serve` is running.") } };
  }
}

/**
 * Returns a function to call whenever the question has changed. One question is under way at a time, and
 * only the answer to the newest is shown. Until then, `element` is marked as busy.
 */
export function keepAnswered(element, question, show) {
  let [changes, timer, asking] = [0, null, false];

  async function run() {
    if (asking) return;
    asking = true;
    clearTimeout(timer);
    const asked = changes;
    const answer = await question();
    asking = false;
    if (asked !== changes) return run();
    element.removeAttribute("aria-busy");
    if (element.isConnected) show(answer);
  }

  return ({ typing = false } = {}) => {
    changes += 1;
    element.setAttribute("aria-busy", "true");
    clearTimeout(timer);
    timer = setTimeout(run, typing ? TYPING_PAUSE_MS : 0);
  };
}

/** A file as the service takes it, or `{error}`. */
export function encoded(file, limit) {
  return new Promise((resolve) => {
    const refuse = (message) => resolve({ error: { message: `${file.name}: ${message}` } });
    if (file.size > limit) return refuse(t("the file is larger than the limit of {} kB", limit / 1024));
    const reader = new FileReader();
    reader.onload = () => resolve({ name: file.name, content: reader.result.split("base64,")[1] ?? "" });
    reader.onerror = () => refuse(t("the file cannot be read"));
    reader.readAsDataURL(file);
  });
}
