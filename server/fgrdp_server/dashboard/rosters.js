// Which queries were joined by the same members. An estimate is about those members alone.

import { count } from "./format.js";

/** An earlier release kept only how many joined. */
export const rosterOf = ({ roster, result }) => roster?.digest ?? result.users;

/** `queries` come newest first. Gives a function to each one's label, or null if all are alike. */
export function rosterLabels(queries) {
  const sets = [...new Set(queries.toReversed().map(rosterOf))];
  return sets.length > 1 ? (query) => `Set ${sets.indexOf(rosterOf(query)) + 1}` : null;
}

export function changeWords({ roster }) {
  const { absent = 0, new: more = 0 } = roster ?? {};
  return absent + more ? `: ${count(absent)} absent and ${count(more)} new since the one before` : "";
}
