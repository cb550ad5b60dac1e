// Amounts arrive as exact decimal strings and are only respelt: the page does no sums.

import { state } from "./store.js";

export function number(text) {
  const [, whole, decimals] = /^(-?\d+)(?:\.(\d+))?$/.exec(text) ?? [];
  if (!whole) return text;
  const [group, point] = state.lang === "sk" ? ["\u00a0", ","] : [",", "."];
  return whole.replace(/\B(?=(\d{3})+$)/g, group).replace("-", "−") + (decimals ? point + decimals : "");
}

export const isZero = (text) => !/[1-9]/.test(text);

export const signed = (text) => (isZero(text) || text.startsWith("-") ? "" : "+") + number(text);

export const money = (text, spell = number) => `${spell(text)}\u00a0€`;

export function day(iso) {
  const [year, month, date] = iso.slice(0, 10).split("-").map(Number);
  return state.lang === "sk" ? `${date}.\u00a0${month}.\u00a0${year}` : iso.slice(0, 10);
}

export const span = (first, last) =>
  `${day(first)} ${state.lang === "sk" ? "–" : "to"} ${last ? day(last) : "…"}`;

export const month = (iso) =>
  new Date(iso).toLocaleDateString(state.lang, { month: "short", year: "numeric", timeZone: "UTC" });
