// One query's page: its rounds while it runs, and then its result or why it has none.

import { cancelQuery, deleteResult, shareResult } from "./api.js";
import { confirmThen } from "./confirm.js";
import { degreesView, hasDegrees, noDegreesHint } from "./degrees.js";
import { h } from "./dom.js";
import { estimatesView } from "./estimates.js";
import { exportButtons } from "./export.js";
import { editAgain } from "./form.js";
import { agreeing, moment, plural } from "./format.js";
import { groupsView } from "./groups.js";
import { mixingView } from "./heat-map.js";
import { matrixView } from "./matrix.js";
import { badge, button, heading, notice, sentence } from "./parts.js";
import { roundsView, silentIn } from "./rounds.js";
import { spendingView } from "./spending.js";
import { terms, title, wasNeverAsked } from "./wording.js";

export function queryPage(feed, id, redraw) {
  const query = feed.find(id);
  if (query === undefined) return heading("Query", "Fetching it from the analyst…");
  if (query === null) {
    const wayOut = [
      "Choose one from the list, or ",
      h("a", { href: "#new" }, "start a new one"),
      ".",
    ];
    return heading("There is no such query", wayOut);
  }
  const { question, result, picture } = query;
  const summary = [
    question.name && title(question),
    terms(question, "strict when "),
    moment(query.created_at),
  ]
    .filter(Boolean)
    .join(" · ");
  return [
    heading(
      h("bdi", question.name || title(question)),
      [badge(query), " ", h("span.terms", summary), " ", h("span.id", id)],
      actions(feed, query),
    ),
    ["failed", "cancelled"].includes(query.status) && noResultView(query),
    result && estimatesView(result, !hasDegrees(result) && !question.groups && noDegreesHint(question)),
    result?.mixing && mixingView(result),
    result?.groups && groupsView(result, redraw),
    hasDegrees(result) && degreesView(query),
    !wasNeverAsked(query) && roundsView(query, !feed.error),
    (result || picture) &&
      h("div.pair", result && spendingView(result), picture && matrixView(picture, result?.download)),
  ];
}

function actions(feed, query) {
  if (query.ended_at === null) {
    const cancel = () => cancelQuery(query.id);
    return button("Cancel query", () => confirmThen("cancel", cancel, () => feed.refresh()));
  }
  return [
    query.result && exportButtons([query]),
    query.roster && shareButton(feed, query),
    button("Ask again", () => editAgain(query.question), query.result ? "ordinary" : "primary"),
    button("Delete", () => confirmThen("delete", () => deleteResult(query.id), showHistory), "plain"),
  ];
}

function showHistory() {
  location.hash = "history";
}

function shareButton(feed, { id, is_shared }) {
  // If it fails, the refresh shows what is wrong, and the button stays as it was.
  const refresh = () => feed.refresh();
  const toggle = () => shareResult(id, !is_shared).then(refresh, refresh);
  const made = button(is_shared ? "Stop sharing" : "Share with members", toggle);
  made.dataset.key = "share";
  return made;
}

function noResultView({ status, error, rounds }) {
  if (wasNeverAsked({ error })) {
    const mend =
      "Ask with smaller budgets, wait for more users to come online, or lower the share who " +
      "must answer. The form says beforehand who would answer.";
    return failure("The query did not start. ", sentence(error), mend);
  }
  const [joined, last] = [rounds[0].reported, rounds.at(-1)];
  const charged = joined
    ? `The ${plural(joined, "user")} who joined ${agreeing(joined, "stays", "stay")} charged.`
    : "No user had joined.";
  if (status === "cancelled") {
    const headline = h("p", h("b", `Cancelled in the ${last.name} round.`));
    return notice(
      "neutral",
      headline,
      h("p", `${charged} “Ask again” puts the same question in the form.`),
    );
  }
  const agents = agreeing(silentIn(last), "user’s agent is", "users’ agents are");
  const mends = [
    silentIn(last) && `Check that the silent ${agents} running, or give each round longer.`,
    last.declined && "Ask with smaller budgets, or ask users to raise their limits.",
    last.reported && last.reported < last.asked && "Or lower the share who must answer.",
  ].filter(Boolean);
  return failure("The query failed. ", [sentence(error), ` ${charged}`], mends.join(" "));
}

function failure(headline, cause, mend) {
  const advice = mend !== "" && h("p", h("b", "What to try. "), sentence(mend));
  return notice("bad", h("p", h("b", headline), cause), advice);
}
