// The protocol's terms in plain words, where more than one view needs them.

import { FIGURES, STATISTICS } from "./statistics.js";

export const UNLISTED_LEVEL = 64;
export const LIKE_ZERO = "Cannot be told from zero";

export const capitalised = (text) => text.charAt(0).toUpperCase() + text.slice(1);
export const title = ({ stat }) => STATISTICS[stat].title;
export const shortTitle = ({ stat }) => STATISTICS[stat].short_title || title({ stat });

/** The analyst says so in the error of a query that it failed before any agent saw it. */
export const wasNeverAsked = ({ error }) => /nobody was asked/i.test(error ?? "");

export function terms({ epsilon, protocol, strict_when, groups }, beforeRule = "") {
  const ruleMatters = epsilon.length > 1 && protocol !== "uniform";
  const parts = [`ε = ${epsilon.join(", ")}`, protocol, ruleMatters && beforeRule + strict_when, groups && "by group"];
  return parts.filter(Boolean).join(" · ");
}

/** Which ties get which budget, as pairs of ε and words. `budgets` has one for each level. */
export function tieBudgets(budgets, rule) {
  if (new Set(budgets).size === 1) return [[budgets[0], "Every tie"]];
  const [narrowest, widest] = rule === "both" ? [1, budgets.length] : [budgets.length, 1];
  const ties = (level) => {
    if (level === narrowest) return `Ties between two level-${level} users`;
    if (level === widest) return `Ties with a level-${level} user at either end`;
    return `Ties whose ${rule === "both" ? "more relaxed" : "stricter"} end is at level ${level}`;
  };
  return budgets.map((budget, index) => [budget, ties(index + 1)]);
}

/** The words for an estimate. In those of a whole family, {k} stands for its size. */
export function figure(name) {
  const found = FIGURES[name] ?? FIGURES[name.replace(/^\d+/, "{k}")] ?? { name, meaning: "" };
  return { ...found, meaning: found.meaning.replace("{k}", parseInt(name)) };
}

/** Estimates' names with the headline first, and a family by size. */
export function inOrder(names) {
  const rank = (name) => Object.keys(FIGURES).indexOf(figure(name).name);
  const bySize = (one, other) => parseInt(one) - parseInt(other);
  return [...new Set(names)].sort((one, other) => rank(one) - rank(other) || bySize(one, other));
}
