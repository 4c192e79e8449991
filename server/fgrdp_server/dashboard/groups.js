// One statistic of each group, side by side on a shared axis.

import { h } from "./dom.js";
import { clarity, forestHead, rangeCell } from "./estimates.js";
import { estimate as shown, plural, tick } from "./format.js";
import { button, card, sentence, statisticPicker } from "./parts.js";
import { interval, ticksAround } from "./plot.js";
import { inOrder } from "./wording.js";

const AT_FIRST = 12;
let preferred = null;
let showsAll = false;

export function groupsView({ groups }, redraw) {
  const statistics = inOrder(groups.flatMap(({ estimates }) => Object.keys(estimates)));
  const statistic = statistics.includes(preferred) ? preferred : statistics[0];
  const listed = showsAll ? groups : groups.slice(0, AT_FIRST);
  const estimates = listed.map((group) => group.estimates[statistic]).filter(Boolean);
  const ticks = estimates.length ? ticksAround(estimates) : [];
  const choose = (name) => {
    preferred = name;
    redraw();
  };
  const showAll = () => {
    showsAll = true;
    redraw();
  };
  return card(
    "Within each group",
    "Among its own members, largest first",
    statistics.length > 1 && statisticPicker(statistics, statistic, choose),
    h(
      "table.forest.comparison.groups",
      forestHead("Group", ticks, tick),
      h("tbody", listed.map((group) => row(group, statistic, ticks))),
    ),
    listed.length < groups.length && button(`Show all ${groups.length} groups`, showAll, "plain"),
  );
}

function row({ group, users, estimates, warnings }, statistic, ticks) {
  const estimate = estimates[statistic];
  const cautions =
    warnings.length > 0 &&
    h(
      "details",
      h("summary.caution", plural(warnings.length, "warning")),
      warnings.map((warning) => h("p.hint", sentence(warning))),
    );
  return h(
    `tr.group.${estimate ? clarity(statistic, estimate) : "vague"}`,
    { "data-key": group },
    h("th.name", { scope: "row" }, h("div", h("bdi", group), " ", h("span.hint", `· ${plural(users, "user")}`), cautions)),
    h("td.value", estimate && shown(statistic, estimate.value)),
    h("td.plot", interval(ticks, estimate)),
    estimate ? rangeCell(statistic, estimate) : h("td.range", h("p.caution", "No answer")),
  );
}
