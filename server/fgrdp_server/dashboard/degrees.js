// A result's degree distribution, as a chart and as a table, or how to get one.

import { chartKey, degreeChart } from "./degree-chart.js";
import { shownPoint } from "./degree-points.js";
import { h } from "./dom.js";
import { count, plural } from "./format.js";
import { card, table } from "./parts.js";
import { STATISTICS } from "./statistics.js";
import { LIKE_ZERO } from "./wording.js";

const TITLES = ["Friends", "Users", "95% interval"];
const SOURCE = Object.values(STATISTICS).find((each) => each.gives_distribution);

/** A result that an earlier release stored has no such field. */
export const hasDegrees = (result) => Boolean(result?.degree_distribution?.length);

export function degreesView({ question, result }) {
  const points = result.degree_distribution.map((point) => shownPoint(point, result.users));
  const figure = h("div.stack", degreeChart(points, result.users), chartKey(points));
  return card(
    "Degree distribution",
    `Out of ${plural(result.users, "user")}`,
    h("div.degrees", figure, table("degree-table", TITLES, points.map(row))),
    question.stat !== SOURCE.name &&
      h("p.hint", `Ask for ${SOURCE.title} alone to get every point, more precisely.`),
  );
}

export function noDegreesHint({ stat, protocol }) {
  const way =
    stat === SOURCE.name && protocol === "scaled"
      ? "ask again: this result is from before the analyst estimated it"
      : `ask for ${SOURCE.title}${protocol === "scaled" ? " alone" : " with the scaled protocol"}`;
  return h("p.hint", `To see how many users have how many friends, ${way}.`);
}

function row({ at_least, value, low, high }) {
  const cells =
    value === null
      ? [h("td.caution", LIKE_ZERO), h("td.ends", `at most ${count(high)}`)]
      : [h("td", h("b", count(value))), h("td.ends", `${count(low)} to ${count(high)}`)];
  return h("tr", h("th", { scope: "row" }, `${count(at_least)} or more`), cells);
}
