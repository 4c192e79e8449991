// A result's estimates. They differ by orders of magnitude, so each interval is drawn relative to
// its own estimate, and all share one axis in percent.

import { h } from "./dom.js";
import { agreeing, estimate as shown, percent, plural } from "./format.js";
import { card, notice, sentence } from "./parts.js";
import { axis, interval, roundUp } from "./plot.js";
import { capitalised, figure, inOrder, LIKE_ZERO } from "./wording.js";

const NARROWEST_AXIS = 0.0001;

export function estimatesView({ estimates, users, warnings }, footnote) {
  const margins = Object.entries(estimates).map(([name, each]) => margin(name, each));
  const reach = roundUp(Math.min(Math.max(...margins, NARROWEST_AXIS), 1));
  const ticks = [-1, -0.5, 0, 0.5, 1].map((share) => share * reach);
  const signed = (tick) => (tick > 0 ? "+" : "") + percent(tick);
  const rows = inOrder(Object.keys(estimates)).map((name) =>
    row(name, estimates[name], ticks),
  );
  return card(
    "Estimates",
    `For the graph ${agreeing(users, "of", "among")} ${plural(users, "user")}`,
    warnings.length > 0 &&
      notice(
        "warning",
        h("b.caution", agreeing(warnings.length, "Warning", "Warnings")),
        warnings.map((warning) => h("p", sentence(warning))),
      ),
    h("table.forest", forestHead("Statistic", ticks, signed), h("tbody", rows)),
    footnote,
  );
}

function row(name, estimate, ticks) {
  const { low, value, high } = estimate;
  const size = sizeOf(name, value);
  const relative =
    size > 0
      ? { low: (low - value) / size, value: 0, high: (high - value) / size }
      : { low: -Infinity, value: 0, high: Infinity };
  return h(
    `tr.${clarity(name, estimate)}`,
    h("th.name", { scope: "row" }, capitalised(name), " ", h("p.hint", figure(name).meaning)),
    h("td.value", shown(name, value)),
    h("td.plot", interval(ticks, relative)),
    rangeCell(name, estimate),
  );
}

export function forestHead(subject, ticks, label) {
  const drawn = [h("span.unseen", "Drawn"), axis(ticks, label)];
  const titles = { name: subject, value: "Estimate", plot: drawn, range: "95% interval" };
  const column = ([kind, title]) => h(`th.${kind}`, { scope: "col" }, title);
  return h("thead", h("tr", Object.entries(titles).map(column)));
}

const isClear = (name, { low, high }) => low > 0 || (figure(name).is_signed && high < 0);
const sizeOf = (name, value) => (figure(name).is_signed ? Math.abs(value) : value);
export const clarity = (name, estimate) => (isClear(name, estimate) ? "clear" : "vague");

export function rangeCell(name, estimate) {
  return h(
    "td.range",
    h("p", `${shown(name, estimate.low)} to ${shown(name, estimate.high)}`),
    isClear(name, estimate) ? h("p.hint", marginWords(margin(name, estimate))) : h("p.caution", LIKE_ZERO),
  );
}

function marginWords(share) {
  return share < NARROWEST_AXIS ? `within ±${percent(NARROWEST_AXIS)}` : `±${percent(share)}`;
}

function margin(name, { low, value, high }) {
  const size = sizeOf(name, value);
  return size > 0 ? Math.max(value - low, high - value) / size : Infinity;
}
