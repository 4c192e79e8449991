// Intervals drawn on an axis. Places are percentages, so a plot fits any width without a redraw.

import { svg } from "./dom.js";

/** The smallest of 1, 2, 5, 10, 20 … and their tenths that is at least `size`. */
export function roundUp(size) {
  const unit = 10 ** Math.floor(Math.log10(size));
  return unit * [1, 2, 5, 10].find((multiple) => multiple * unit >= size);
}

/** Round, evenly spaced values that span the estimates' intervals in at most five steps. */
export function ticksAround(estimates) {
  const ends = estimates.flatMap((each) => [each.low, each.high]);
  const [low, high] = [Math.min(...ends), Math.max(...ends)];
  const least = 1e-6 * Math.max(Math.abs(low), Math.abs(high)) || 1;
  const step = roundUp(Math.max(high - low, least) / 4);
  const first = Math.floor(low / step);
  const steps = Math.max(Math.ceil(high / step) - first, 1);
  return Array.from({ length: steps + 1 }, (_, index) => (first + index) * step);
}

function place(ticks, value) {
  const share = (value - ticks[0]) / (ticks.at(-1) - ticks[0]);
  return `${100 * Math.min(Math.max(share, 0), 1)}%`;
}

export function axis(ticks, label) {
  const labels = ticks.map((tick) => svg("text", { x: place(ticks, tick), y: 12 }, label(tick)));
  return svg("svg.axis", { "aria-hidden": "true" }, labels);
}

/** A path that keeps its size, wherever it is put. */
export function shape(x, y, d, selector = "path") {
  return svg("svg", { x, y, overflow: "visible" }, svg(selector, { d }));
}

const arrow = (x, direction) => shape(x, "50%", `M0 -7L${7 * direction} 0L0 7`, "path.end");

/** The grid lines, and the estimate if there is one. An end beyond the axis is an arrow. */
export function interval(ticks, estimate) {
  const upright = (kind, value, y1, y2) =>
    svg(`line.${kind}`, { x1: place(ticks, value), x2: place(ticks, value), y1, y2 });
  const marks = ({ low, value, high }) => [
    svg("line.span", { x1: place(ticks, low), x2: place(ticks, high), y1: "50%", y2: "50%" }),
    low < ticks[0] ? arrow("0", -1) : upright("end", low, "36%", "64%"),
    high > ticks.at(-1) ? arrow("100%", 1) : upright("end", high, "36%", "64%"),
    svg("circle", { cx: place(ticks, value), cy: "50%", r: 4 }),
  ];
  return svg(
    "svg.interval",
    { "aria-hidden": "true" },
    ticks.map((tick) => upright("grid", tick, "0", "100%")),
    estimate && marks(estimate),
  );
}
