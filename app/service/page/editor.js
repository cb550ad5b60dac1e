// CodeMirror, set up for .tariff files.

import { service } from "./rules.js";
import { linesFirst } from "./text-diff.js";
import * as cm from "./vendor/codemirror.js";
import { phrases } from "./words.js";

const keywords = new Set(service.keywords);
// Tried in order. Colour is only a help to the eye: the service alone says what a text means.
const TOKENS = [
  [/^#.*/, "comment"],
  [/^[§@][^#]*/, "link"],
  [/^["„“][^"“”]*["“”]?/, "string"],
  [/^\d+([-.,]\d+| \d{3}(?!\d))*(?![\p{L}\d])/u, "number"],
  [/^(%|(€|(EUR|[kMG]?(Wh?|VArh?|VA?|A))\b)(\/\p{L}+)*)(?![.\w-])/u, "typeName"],
  [/^\|/, "punctuation"],
];

function token(stream) {
  const kind = TOKENS.find(([pattern]) => stream.match(pattern))?.[1];
  if (kind) return kind;
  const atMargin = stream.sol();
  const word = stream.match(/^[\p{L}\d_]+([-/][\p{L}\d_]+)*/u)?.[0];
  if (!word) stream.next();
  return keywords.has(word) ? "keyword" : word && atMargin ? "variableName.definition" : null;
}

const common = (label) => [
  cm.lineNumbers(),
  cm.StreamLanguage.define({ token, languageData: { commentTokens: { line: "#" } } }),
  cm.syntaxHighlighting(cm.classHighlighter),
  cm.EditorState.phrases.of(phrases()),
  cm.EditorView.contentAttributes.of({ "aria-label": label }),
];

/** The service counts lines and columns from 1, and columns in whole characters. */
function offset(text, line, column) {
  const found = text.line(Math.min(line, text.lines));
  return found.from + [...found.text].slice(0, column - 1).join("").length;
}

const editing = (label) => [
  cm.lintGutter(),
  common(label),
  cm.history(),
  cm.drawSelection(),
  cm.bracketMatching(),
  cm.highlightActiveLine(),
  cm.highlightSelectionMatches(),
  cm.keymap.of([...cm.defaultKeymap, ...cm.historyKeymap, ...cm.searchKeymap]),
];

// How each editor was left, so that a look at another tab costs neither the place nor the undoing.
const closed = new Map();

export class Editor {
  #view;
  #key;

  constructor(parent, name, label, text, changed) {
    this.#key = `${label} ${name}`;
    const left = closed.get(this.#key);
    const fresh = () => ({ state: cm.EditorState.create({ doc: text, extensions: editing(label) }) });
    this.#view = new cm.EditorView({
      parent,
      ...(left?.state.doc.toString() === text ? left : fresh()),
      dispatchTransactions(transactions, view) {
        view.update(transactions);
        if (transactions.some((each) => each.docChanged)) changed();
      },
    });
  }

  get text() {
    return this.#view.state.doc.toString();
  }

  /** It can be undone, and the cursor stays on its line. */
  set text(insert) {
    const { doc, selection } = this.#view.state;
    this.#view.dispatch({ changes: { from: 0, to: doc.length, insert } });
    this.goTo({ line: doc.lineAt(selection.main.head).number, column: 1 });
  }

  mark(errors) {
    const { state } = this.#view;
    const diagnostics = errors
      .filter((error) => error.in_draft)
      .map((error) => ({
        from: offset(state.doc, error.line, error.column),
        to: offset(state.doc, error.end_line, error.end_column),
        severity: error.severity ?? "error",
        message: [error.message, error.fix].filter(Boolean).join("\n"),
      }));
    this.#view.dispatch(cm.setDiagnostics(state, diagnostics));
  }

  goTo({ line, column }) {
    const anchor = offset(this.#view.state.doc, line, column);
    this.#view.dispatch({
      selection: { anchor },
      effects: cm.EditorView.scrollIntoView(anchor, { y: "center" }),
    });
    this.#view.focus();
  }

  destroy() {
    closed.set(this.#key, { state: this.#view.state, scrollTo: this.#view.scrollSnapshot() });
    this.#view.destroy();
  }
}

/** Each side is `{title, text}`. */
export function sideBySide(parent, ...sides) {
  const [a, b] = sides.map(({ title, text }) => ({
    doc: text,
    extensions: [common(title), cm.EditorState.readOnly.of(true), cm.EditorView.lineWrapping],
  }));
  const diffConfig = { override: linesFirst };
  return new cm.MergeView({ parent, a, b, diffConfig, collapseUnchanged: { margin: 2, minSize: 6 } });
}
