// The rounds of one query: who has reported, who declined, and what is being waited for.

import { h } from "./dom.js";
import { bytes, count, countdown, duration, percent, plural } from "./format.js";
import { bar, card } from "./parts.js";
import { ROUNDS, STATISTICS } from "./statistics.js";
import { capitalised } from "./wording.js";

const HELD = [
  "Waiting for users to come online",
  "Nobody has been asked or charged. It starts by itself once enough are back, or else fails.",
];

export const silentIn = (round) => Math.max(round.asked - round.reported - round.declined, 0);

const isSkipped = (round) => round.name !== "joining" && !round.asked;

export function roundsView(query, isLive) {
  const total = (field) => query.rounds.reduce((sum, round) => sum + round[field], 0);
  const elapsed = duration((query.ended_at ?? query.now) - query.created_at);
  const traffic = `${bytes(total("bytes_received"))} received, ${bytes(total("bytes_sent"))} sent`;
  return card(
    "Rounds",
    `${elapsed} · ${traffic}`,
    h(
      "ol.rounds",
      query.planned_rounds.map((name, index) => roundView(query, name, index + 1)),
    ),
    unaskedRemark(query),
    query.ended_at === null && waitingView(query, isLive),
    query.rounds.filter((round) => round.declined).map(declinersView),
  );
}

function roundView(query, name, number) {
  const round = query.rounds.find((each) => each.name === name && !isSkipped(each));
  const state = stateOf(query, round);
  const share = (users) => users / Math.max(round.asked, round.reported + round.declined, 1);
  return h(
    `li.round.${state}`,
    { "data-colour": name, "aria-current": state === "open" && "step" },
    h("h3", h("span.step", { "aria-hidden": "true" }, number), capitalised(name)),
    h("p.hint", ROUNDS[name].purpose),
    round ? bar([share(round.reported), name], [share(round.declined), "declined"]) : bar(),
    round ? tallyView(query, round) : h("p.hint", whyNotOpened(query, name)),
  );
}

function stateOf(query, round) {
  if (!round) return "unopened";
  if (round.closed_at === null) return "open";
  return query.status !== "done" && round === query.rounds.at(-1) ? "stopped" : "closed";
}

function whyNotOpened({ status, ended_at, rounds }, name) {
  if (rounds.some((each) => each.name === name)) return "Not needed";
  if (ended_at === null) return "Not open yet";
  return status === "done" ? "Not needed" : "Never opened";
}

function tallyView(query, round) {
  const verb = round.name === "joining" ? "joined" : "reported";
  const took = duration((round.closed_at ?? query.now) - round.opened_at);
  const absences = [
    round.declined && `${count(round.declined)} declined`,
    round.closed_at !== null && silentIn(round) && `${count(silentIn(round))} silent`,
  ].filter(Boolean);
  return h(
    "div.tally",
    h("p", h("b", count(round.reported)), ` of ${count(round.asked)} ${verb}`),
    absences.length > 0 && h("p.absences", absences.join(", ")),
    h("p.hint", `${took} · ${bytes(round.bytes_received + round.bytes_sent)}`),
  );
}

/** Without this, a smaller round looks like a loss of users. */
function unaskedRemark({ question, rounds }) {
  const held = rounds.filter((round) => !isSkipped(round));
  const isSmaller = held.some((round, index) => index && round.asked < held[index - 1].reported);
  const words = STATISTICS[question.stat].unasked;
  return isSmaller && words && h("p.hint", words);
}

function waitingView(query, isLive) {
  const round = query.rounds.at(-1);
  const left = round.deadline - query.now;
  const isClosing = left <= 0 || (round.asked > 0 && !silentIn(round));
  const [headline, outlook] = !isLive
    ? ["Last known state", "The query may have moved on since."]
    : isClosing
      ? ["Closing the round", "The analyst is working through the reports."]
      : query.is_held
        ? HELD
        : waitingWords(round, query.question.min_participation);
  return h(
    `div.waiting.${isLive ? "live" : "stale"}`,
    h("span.spinner"),
    h("div", h("b", headline), h("p.hint", outlook)),
    isLive &&
      !isClosing &&
      h("p.deadline", h("b", countdown(left)), " ", h("span.hint", "until the deadline")),
  );
}

function waitingWords(round, minimum) {
  if (!round.asked)
    return ["Waiting for a first user to enrol", "Start agents before the deadline."];
  // The slack keeps 0.07 × 100 from being rounded up to 8.
  const needed = Math.max(Math.ceil(minimum * round.asked - 1e-9), 1);
  const missing = needed - round.reported;
  const quorum = minimum ? `${percent(minimum)} of those asked` : "one answer";
  const outlook =
    missing <= 0
      ? "Enough have answered. At the deadline, the query goes on without the rest."
      : missing > silentIn(round)
        ? `Too many declined: the query needs ${quorum}, so it is set to fail.`
        : `The query needs ${quorum}, so ${count(missing)} more must answer in time.`;
  return [`Waiting for ${plural(silentIn(round), "user")}`, outlook];
}

function declinersView({ name, declined, declined_by }) {
  const unnamed = declined - declined_by.length;
  const reason =
    name === "joining" ? " A user declines a query that is over her limits on budget or download." : "";
  return h(
    "div.decliners",
    h("p", h("b", `${plural(declined, "user")} declined the ${name} round.`), reason),
    h(
      "ul",
      { "aria-label": "Users who declined" },
      declined_by.map((user) => h("li", h("bdi", user))),
      unnamed > 0 && h("li.rest", `and ${count(unnamed)} more`),
    ),
  );
}
