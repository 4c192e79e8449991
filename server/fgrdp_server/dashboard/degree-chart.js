// The degree distribution on two logarithmic axes. Places are percentages, as in `plot.js`.

import { h, svg } from "./dom.js";
import { count } from "./format.js";
import { shape } from "./plot.js";

/** The foot of the axis, which leaves room for an arrow below a bound of one user. */
const FOOT = 0.4;

/** `points` are as `shownPoint` gives them. */
export function degreeChart(points, users) {
  const doublings = Math.log2(points.at(-1).at_least);
  const x = (friends) => `${(100 * (Math.log2(friends) + 0.5)) / (doublings + 1)}%`;
  const y = (number) => `${(100 * Math.log(users / number)) / Math.log(users / FOOT)}%`;

  const ticks = userTicks(users);
  const grid = ticks.map((at) => svg("line.grid", { x1: 0, x2: "100%", y1: y(at), y2: y(at) }));
  const label = (at) => svg("text", { x: "100%", y: y(at) }, count(at));
  // Past 1,024 the labels are so long that a phone has room for only four.
  const stride = Math.ceil((doublings + 1) / (doublings > 10 ? 4 : 6));
  const labelled = Array.from({ length: doublings / stride + 1 }, (_, at) => 2 ** (at * stride));
  const marks = points.map((point) => mark(point, x(point.at_least), y));
  const description = "The degree distribution on logarithmic axes. The table has its figures.";
  return h(
    "div.degree-chart",
    { role: "img", "aria-label": description },
    h("span.upright-title", "Users"),
    svg("svg.users", ticks.map(label)),
    svg("svg.field", grid, steps(points, x, y), marks),
    svg(
      "svg.friends",
      labelled.map((friends) => svg("text", { x: x(friends), y: 12 }, count(friends))),
    ),
    h("span.level-title", "with at least this many friends"),
  );
}

/** The powers of ten that keep clear of the top, and the top itself, which is everyone. */
function userTicks(users) {
  const powers = Array.from({ length: `${users}`.length }, (_, power) => 10 ** power);
  return [...powers.filter((power) => 2 * power <= users), users];
}

/** The line breaks at a point that is missing or cannot be told from zero. */
function steps(points, x, y) {
  return points.slice(1).map((to, index) => {
    const from = points[index];
    const isJoined = from.value !== null && to.value !== null && to.at_least === 2 * from.at_least;
    if (!isJoined) return null;
    const start = { x1: x(from.at_least), y1: y(from.value) };
    return svg("line.course", { ...start, x2: x(to.at_least), y2: y(to.value) });
  });
}

function mark({ value, low, high }, x, y) {
  if (value === null) return upperBound(x, y(high));
  return svg(
    "g.clear",
    svg("line.span", { x1: x, x2: x, y1: y(low), y2: y(high) }),
    svg("circle", { cx: x, cy: y(value), r: 3.5 }),
  );
}

/** A bar at the bound, and an arrow from it to the foot of the axis. */
function upperBound(x, y) {
  return svg(
    "g.vague",
    shape(x, y, "M-5 0H5"),
    svg("line", { x1: x, x2: x, y1: y, y2: "100%" }),
    shape(x, "100%", "M-4 -5L0 0L4 -5"),
  );
}

export function chartKey(points) {
  const entry = (sign, words) => h("li", svg("svg", { "aria-hidden": "true" }, sign), words);
  const dot = mark({ value: 7, low: 0, high: 14 }, 7, (place) => place);
  return h(
    "ul.key",
    points.some(({ value }) => value !== null) && entry(dot, "Estimate and 95% interval"),
    points.some(({ value }) => value === null) &&
      entry(upperBound(7, 1), "Upper bound only: it may be zero"),
  );
}
