// One statistic over time, with its intervals. Each point is a link to its query.

import { h, svg } from "./dom.js";
import { count, estimate as shown, moment, plural, tick } from "./format.js";
import { card, notice } from "./parts.js";
import { shape, ticksAround } from "./plot.js";
import { changeWords, rosterLabels, rosterOf } from "./rosters.js";
import { capitalised, shortTitle } from "./wording.js";

/** The share of the width that is kept clear at each end. */
const MARGIN = 0.05;

/** Protocols differ by shape, as in the plots of `fgrdp experiment`. */
const SHAPES = {
  scaled: "M-4 0a4 4 0 1 0 8 0a4 4 0 1 0 -8 0z",
  paper: "M0 -5L5 4H-5z",
  uniform: "M-4 -4h8v8h-8z",
};

/** `queries` have each estimated `statistic`, and come newest first. */
export function timelineView(queries, statistic) {
  const remark = [
    "Tick a query below to draw it.",
    "One result so far. Ask again later to see how it changes.",
  ][queries.length];
  const hasWarned = queries.some(({ result }) => result.warnings.length);
  return card(
    "Over time",
    `${capitalised(statistic)}, with 95% intervals`,
    queries.length > 0 && chart(queries.toReversed(), statistic),
    key(queries),
    h(
      "p.hint",
      remark ?? "Each point opens its query.",
      hasWarned && " A hollow point has a warning.",
    ),
    rosterLabels(queries) &&
      notice(
        "warning",
        h("b.caution", "The members differ"),
        h(
          "p",
          "Beside each point is how many joined. A line joins only results about the same " +
            "members. Between others, a change may be only in who came.",
        ),
      ),
  );
}

function key(queries) {
  const protocols = [...new Set(queries.map(({ question }) => question.protocol))].sort();
  const entry = (name) => h("li", svg("svg", { "aria-hidden": "true" }, dot(name, 7, 7)), name);
  return protocols.length > 1 && h("ul.key", { "aria-label": "Protocols" }, protocols.map(entry));
}

const dot = (protocol, x, y) => shape(x, y, SHAPES[protocol], "path.dot");

function chart(queries, statistic) {
  const estimates = queries.map(({ result }) => result.estimates[statistic]);
  const ticks = ticksAround(estimates);
  const [first, last] = [queries[0].created_at, queries.at(-1).created_at];
  const across = (time) => (last > first ? (time - first) / (last - first) : 0.5);
  const x = (time) => `${100 * (MARGIN + (1 - 2 * MARGIN) * across(time))}%`;
  const y = (value) => `${(100 * (ticks.at(-1) - value)) / (ticks.at(-1) - ticks[0])}%`;

  const places = queries.map(({ created_at }, index) => [x(created_at), y(estimates[index].value)]);
  const rosters = queries.map(rosterOf);
  const steps = places.map(([x2, y2], index) => {
    const [x1, y1] = places[rosters.slice(0, index).lastIndexOf(rosters[index])] ?? [];
    return x1 && svg("line.course", { x1, y1, x2, y2 });
  });
  const size = ([x, y], index) =>
    svg("text.size", { x, y, dx: 8, dy: -6 }, count(queries[index].result.users));
  const sizes = rosterLabels(queries) && svg("g", { "aria-hidden": "true" }, places.map(size));
  const grid = ticks.map((at) => svg("line.grid", { x1: 0, x2: "100%", y1: y(at), y2: y(at) }));
  const points = queries.map((query) => point(query, statistic, x(query.created_at), y));
  const labels = (kind, texts) =>
    h(
      `div.${kind}`,
      { "aria-hidden": "true" },
      texts.map((text) => h("span", text)),
    );
  return h(
    "div.timeline",
    labels("values", ticks.toReversed().map(tick)),
    svg("svg", { role: "group", "aria-label": "Estimates, oldest first" }, grid, steps, sizes, points),
    labels("times", (last > first ? [first, last] : [first]).map(moment)),
  );
}

function point(query, statistic, x, y) {
  const { id, question, result, created_at } = query;
  const { low, value, high } = result.estimates[statistic];
  const [middle, least, most] = [value, low, high].map((each) => shown(statistic, each));
  const isWarned = result.warnings.length > 0;
  const which = `${question.name || shortTitle(question)}, ${question.protocol}, ${moment(created_at)}`;
  const among = changeWords(query) && `, among ${plural(result.users, "user")}${changeWords(query)}`;
  const remarks = `${isWarned ? ", with a warning" : ""}${among}`;
  const words = `${which}: ${middle} (${least} to ${most})${remarks}`;
  return svg(
    `a.point.${isWarned ? "warned" : "sound"}`,
    { href: `#query/${id}`, "data-key": id, "aria-label": words },
    svg("title", words),
    svg("line.span", { x1: x, x2: x, y1: y(low), y2: y(high) }),
    svg("circle.target", { cx: x, cy: y(value), r: 12 }),
    dot(question.protocol, x, y(value)),
  );
}
