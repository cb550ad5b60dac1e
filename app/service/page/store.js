// What survives a reload. It stays in this browser.

const STATE = "sadzba.state";
const DRAFT = "sadzba.draft.";

/** Whether it could be stored: a browser's storage may be full or switched off. */
function write(key, text) {
  try {
    if (text === undefined) localStorage.removeItem(key);
    else localStorage.setItem(key, text);
    return true;
  } catch {
    return false;
  }
}

function attempt(read) {
  try {
    return read();
  } catch {
    return undefined;
  }
}

export const state = {
  lang: navigator.language.startsWith("sk") ? "sk" : "en",
  task: "bill",
  rules: "",
  addons: [],
  tariff: "",
  values: {},
  invoiced: {},
  readings: {},
  history: [],
  request: {},
  original: "",
  old: "",
  new: "",
  ...attempt(() => JSON.parse(localStorage.getItem(STATE))),
};

export function remember(changes = {}) {
  write(STATE, JSON.stringify(Object.assign(state, changes)));
}

/** One draft for each decision, by its number. */
export const drafts = new Map();

function takeStored(key, text) {
  if (!key?.startsWith(DRAFT)) return;
  if (text === null) drafts.delete(key.slice(DRAFT.length));
  else drafts.set(key.slice(DRAFT.length), text);
}

for (const entry of attempt(() => Object.entries(localStorage)) ?? []) takeStored(...entry);
// What another window has stored meanwhile.
addEventListener("storage", ({ key, newValue }) => takeStored(key, newValue));

const unkept = new Set();
addEventListener("beforeunload", (event) => unkept.size && event.preventDefault());

/** Without a text, the draft is dropped. */
export function keepDraft(number, text) {
  if (text === undefined) drafts.delete(number);
  else drafts.set(number, text);
  const kept = write(DRAFT + number, text);
  if (kept || text === undefined) unkept.delete(number);
  else unkept.add(number);
  return kept;
}
