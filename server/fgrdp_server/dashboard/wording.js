// The protocol's terms in plain words, where more than one view needs them.

const TITLES = { all: "Triangles, stars and clustering", triangles: "Triangles", stars: "Stars" };
const SHORT_TITLES = { ...TITLES, all: "Everything" };

export const UNLISTED_LEVEL = 64;
export const LIKE_ZERO = "Cannot be told from zero";

export const capitalised = (text) => text.charAt(0).toUpperCase() + text.slice(1);
export const title = (question) => TITLES[question.stat];
export const shortTitle = (question) => SHORT_TITLES[question.stat];

/** The analyst says so in the error of a query that it failed before any agent saw it. */
export const wasNeverAsked = ({ error }) => /nobody was asked/i.test(error ?? "");

export function terms({ epsilon, protocol, strict_when }, beforeRule = "") {
  const ruleMatters = epsilon.length > 1 && protocol !== "uniform";
  const parts = [`ε = ${epsilon.join(", ")}`, protocol, ruleMatters && beforeRule + strict_when];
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

/** Statistic names with the headline first, and stars by size. */
export function inReadingOrder(statistics) {
  const rank = (name) => ({ triangles: -2, clustering: -1, edges: 0 })[name] ?? parseInt(name);
  return [...new Set(statistics)].sort((one, other) => rank(one) - rank(other));
}

export function meaning(statistic) {
  const known = {
    triangles: "Three users, all friends",
    clustering: "Share of 2-stars that close",
    edges: "Friendships",
  };
  return known[statistic] ?? `A user with ${parseInt(statistic)} of her friends`;
}
