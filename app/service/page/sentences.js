// An explanation in words, as the engine gives it.

import { clause, html, prose } from "./dom.js";

export const sentences = (passage) =>
  passage.sentences.map(({ text, cite }) => html("span", { class: "sentence" }, prose(text), " ", clause(cite)));

/** Each passage under its title. */
export const passages = (words) => words.map((each) => [html("h3", {}, prose(each.title)), sentences(each)]);
