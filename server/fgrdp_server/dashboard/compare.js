// One statistic across the finished queries, over time, and side by side on a shared axis.

import { h } from "./dom.js";
import { clarity, forestHead, rangeCell } from "./estimates.js";
import { exportButtons } from "./export.js";
import { estimate as shown, moment, plural, tick } from "./format.js";
import { button, card, heading, notice, statisticPicker } from "./parts.js";
import { interval, ticksAround } from "./plot.js";
import { changeWords, rosterLabels } from "./rosters.js";
import { timelineView } from "./timeline.js";
import { inOrder, shortTitle, terms } from "./wording.js";

const leftOut = new Set();
let preferred = null;

export function comparePage(feed, redraw) {
  const finished = feed.queries.filter((query) => query.result);
  if (!finished.length) {
    return [heading("Compare", "Results over time, and side by side."), nothingYet()];
  }

  const statistics = inOrder(
    finished.flatMap(({ result }) => Object.keys(result.estimates)),
  );
  const statistic = statistics.includes(preferred) ? preferred : statistics[0];
  const listed = finished.filter(({ result }) => statistic in result.estimates);
  const chosen = listed.filter(({ id }) => !leftOut.has(id));
  return [
    heading(
      "Compare",
      "Untick a query to leave it out of the charts and the exports.",
      chosen.length > 0 && exportButtons(chosen),
    ),
    statisticPicker(statistics, statistic, (name) => {
      preferred = name;
      redraw();
    }),
    timelineView(chosen, statistic),
    card(
      "Side by side",
      "Newest first",
      chart(listed, chosen, statistic, redraw),
      feed.hasOlder && button("Include older queries", () => feed.showOlder(), "plain"),
      rosterLabels(chosen) &&
        notice(
          "neutral",
          h("p", "Different users joined these queries, so the true values differ too."),
        ),
    ),
  ];
}

function nothingYet() {
  return h(
    "section.card.empty",
    h("h2", "Nothing to compare yet"),
    h(
      "p.quiet",
      "Finished queries appear here with their intervals, over time and side by side.",
    ),
    h("a.button.primary", { href: "#new" }, "Start a query"),
  );
}

function chart(listed, chosen, statistic, redraw) {
  const estimates = chosen.map(({ result }) => result.estimates[statistic]);
  const ticks = estimates.length ? ticksAround(estimates) : [];
  const label = rosterLabels(listed);
  const rows = listed.map((query) => row(query, label?.(query), statistic, ticks, redraw));
  return h("table.forest.comparison", forestHead("Query", ticks, tick), h("tbody", rows));
}

function row(query, set, statistic, ticks, redraw) {
  const { id, question, result, created_at } = query;
  const [estimate, isChosen] = [result.estimates[statistic], !leftOut.has(id)];
  const onchange = () => {
    if (!leftOut.delete(id)) leftOut.add(id);
    redraw();
  };
  const details = `${shortTitle(question)} · ${plural(result.users, "user")} · ${moment(created_at)}`;
  const label = h(
    "label",
    h("input", { type: "checkbox", checked: isChosen, onchange }),
    h(
      "span",
      question.name && [h("bdi", question.name), " "],
      h(question.name ? "span.hint" : "span", terms(question)),
      " ",
      h("span.hint", details),
      set && [" ", h("span.hint.set", h("b", `${set} of members`), changeWords(query))],
    ),
  );
  const { warnings } = result;
  const caution = h("a.caution", { href: `#query/${id}` }, plural(warnings.length, "warning"));
  return h(
    `tr.compared.${isChosen ? "chosen" : "left-out"}.${clarity(statistic, estimate)}`,
    { "data-key": id },
    h("th.name", { scope: "row" }, label, warnings.length > 0 && caution),
    h("td.value", shown(statistic, estimate.value)),
    h("td.plot", interval(ticks, isChosen && estimate)),
    rangeCell(statistic, estimate),
  );
}
