// The list of queries, newest first: beside every page on a wide screen, and as a page of its own.

import { h } from "./dom.js";
import { agreeing, estimate as shown, moment, plural } from "./format.js";
import { badge, button, heading } from "./parts.js";
import { figure, inOrder, shortTitle, terms } from "./wording.js";

export function historyView(feed, shownId) {
  return [h("h2.eyebrow", "Queries"), list(feed, shownId)];
}

export function historyPage(feed) {
  return [heading("History", "Every query, newest first."), h("section.card.history", list(feed))];
}

function list(feed, shownId) {
  return [
    feed.queries.length
      ? h(
          "ul",
          feed.queries.map((query) => entry(query, query.id === shownId)),
        )
      : h("p.quiet", "None yet. Each query that you start is kept here."),
    feed.hasOlder && button("Show older", () => feed.showOlder(), "plain"),
  ];
}

function entry(query, isShown) {
  const { question, result } = query;
  const warnings = result?.warnings.length;
  const link = h(
    "a",
    { href: `#query/${query.id}`, "aria-current": isShown && "page" },
    h("p", h("b", h("bdi", question.name || shortTitle(question))), badge(query)),
    h("p.gist", h("span", gist(query)), h("span.hint.number", moment(query.created_at))),
    h(
      "p.hint",
      h("span", terms(question)),
      warnings > 0 && h("span.caution", plural(warnings, "warning")),
    ),
  );
  return h("li", { "data-key": query.id }, link);
}

function gist({ question, result, ended_at }) {
  if (result) return headline(result);
  if (question.name) return shortTitle(question);
  return ended_at === null ? "No result yet" : "No result";
}

function headline({ estimates }) {
  const names = inOrder(Object.keys(estimates));
  const name = names.find((each) => figure(each).may_lead) ?? names[0];
  const { value } = estimates[name];
  return `${shown(name, value)} ${agreeing(value, name.replace(/s$/, ""), name)}`;
}
