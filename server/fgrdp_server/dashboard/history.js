// The list of queries, newest first.

import { h } from "./dom.js";
import { moment } from "./format.js";
import { badge, button } from "./parts.js";
import { shortTitle, terms } from "./wording.js";

export function historyView(feed, shownId) {
  return [
    h("h2.eyebrow", "Queries"),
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
  const link = h(
    "a",
    { href: `#query/${query.id}`, "aria-current": isShown && "page" },
    h("b", shortTitle(query.question)),
    badge(query),
    h("span.hint", terms(query.question)),
    h("span.hint.number", moment(query.created_at)),
  );
  return h("li", { "data-key": query.id }, link);
}
