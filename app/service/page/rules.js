// The rules that one can choose: the service's decisions, and this browser's drafts of them.

import { ask } from "./api.js";
import { select } from "./dom.js";
import { drafts } from "./store.js";
import { t } from "./words.js";

const DRAFT = "draft of ";

/** The decisions, the broken files, the language's keywords and the limits; or `{error}`. */
export const service = await ask("workbench/start");

export const draftOf = (number) => DRAFT + number;

export const numberOf = (choice) => (choice.startsWith(DRAFT) ? choice.slice(DRAFT.length) : choice);

export const summaryOf = (number) => service.decisions.find((each) => each.decision === number);

/** The operators that have several versions, each by its IČO. */
export function operatorOptions() {
  const later = service.decisions.filter(
    ({ ico }, at, all) => ico && at > all.findIndex((each) => each.ico === ico),
  );
  return [...new Map(later.map(({ ico, operator }) => [ico, t("In force for {}", operator)]))];
}

export const isOperator = (choice) => operatorOptions().some(([ico]) => ico === choice);

export const isOffered = (choice) =>
  choice.startsWith(DRAFT) ? drafts.has(numberOf(choice)) : Boolean(summaryOf(choice));

export const titleOf = (choice) =>
  choice.startsWith(DRAFT) ? t("My draft of {}", numberOf(choice)) : choice;

/** A choice as a request names it. */
export const rulesOf = (choice) =>
  choice.startsWith(DRAFT) ? { draft: drafts.get(numberOf(choice)) } : { decision: choice };

export const newest = () =>
  service.decisions.reduce((one, other) => (other.valid_from > one.valid_from ? other : one)).decision;

export const decisionOptions = () =>
  service.decisions.map((each) => [each.decision, `${each.decision} · ${each.operator}`]);

export function rulesSelect(name, chosen, choose, operators = []) {
  const drafted = [...drafts.keys()].map(draftOf).map((choice) => [choice, titleOf(choice)]);
  return select(name, [...decisionOptions(), ...operators, ...drafted], chosen, choose);
}

export const sourceOf = (number) => ask(`workbench/source?${new URLSearchParams({ decision: number })}`);
