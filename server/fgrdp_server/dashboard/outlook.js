// Whether a query is worth starting: who would answer, and how accurate the result may be.

import { h } from "./dom.js";
import { agreeing, count, countdown, percent, plural, roughly } from "./format.js";
import { button, fact, factList, notice, sentence } from "./parts.js";
import { capitalised, inOrder } from "./wording.js";

export function outlookView(question, preview, useDeadline) {
  if (!preview.enrolled) {
    return notice("neutral", h("p", "A query can start once a user has enrolled."));
  }
  return [
    factList("Who would not answer", turnout(preview)),
    visitsView(question, preview, useDeadline),
    forecastView(preview.forecast),
    !preview.problem && absenceWarning(question, preview),
    oldAgentsWarning(preview),
  ];
}

function turnout({ would_decline, unknown_limits, silent, left_out }) {
  const ifAny = (users, ...words) => users > 0 && fact(count(users), ...words);
  const whose = agreeing(would_decline, "her", "their");
  const untold = ["Her agent has not told her limits", "Their agents have not told their limits"];
  const agents = agreeing(left_out, "Her agent is", "Their agents are");
  return [
    fact(count(would_decline), "Would decline", `For ${whose} limits on budget or download`),
    ifAny(unknown_limits, "Might decline", agreeing(unknown_limits, ...untold)),
    ifAny(silent, "Long silent", `No round waits for ${agreeing(silent, "her", "them")}`),
    ifAny(left_out, "Left out", `${agents} too old for this query`),
  ];
}

function visitsView({ deadline = 60 }, { visits, rounds, suggested_deadline }, useDeadline) {
  const whole = `With it, the query takes at most ${countdown(rounds.length * suggested_deadline)}`;
  return [
    factList("What a member must be online for", [
      fact(count(visits), `${agreeing(visits, "Visit", "Visits")}, at most`, "Each in another round"),
      suggested_deadline > 60 &&
        fact(countdown(suggested_deadline), "For each round, by when members were seen", whole),
    ]),
    suggested_deadline > Math.max(deadline, 60) &&
      button("Use that deadline", () => useDeadline(suggested_deadline)),
  ];
}

function forecastView({ query, mean_degree, stderr, likely_value, too_noisy, why_not }) {
  const title = h("h3.eyebrow", "Expected standard error");
  if (why_not) return h("section.forecast", title, h("p", "No forecast. ", sentence(why_not)));
  const rows = inOrder(Object.keys(stderr)).map((name) =>
    h(
      "tr",
      h("th", { scope: "row" }, capitalised(name)),
      h("td.number", roughly(stderr[name])),
      name in too_noisy ? noisyCell(too_noisy[name]) : shareCell(stderr[name], likely_value[name]),
    ),
  );
  const source = query
    ? h("a", { href: `#query/${query}` }, "the last finished query")
    : `a guess of ${mean_degree} friends each`;
  return h(
    "section.forecast",
    title,
    h("table", h("tbody", rows)),
    h("p.hint", "From ", source, ", if nobody drops out. A 95% interval is about ± twice this."),
  );
}

function noisyCell(budgets) {
  const mend = budgets ? `; ε = ${budgets.join(", ")} would do` : " at any budget";
  return h("td.caution", `Too noisy${mend}`);
}

const shareCell = (error, likely) =>
  h("td.number.hint", likely > 0 && `${percent(error / likely)} of its value`);

export function problemWarning({ problem }) {
  const consequence = "If you start it, nobody is asked or charged while that is so.";
  return problem && notice("bad", h("p", h("b", sentence(problem))), h("p", consequence));
}

function absenceWarning({ min_participation = 0.5, deadline }, preview) {
  const { enrolled, online, silent, left_out } = preview;
  const asked = enrolled - silent - left_out;
  if (online >= asked) return null;
  const absent = agreeing(asked - online, "the one who is not", "the others");
  const consequence =
    !online || online < min_participation * asked
      ? "Unless more come back, the query will fail, and those who join will still be charged."
      : `Joining will wait ${deadline ? `up to ${deadline} s ` : ""}for ${absent}.`;
  const verb = online === 1 || enrolled === 1 ? "is" : "are";
  const who = `${count(online)} of ${plural(enrolled, "user")} ${verb} online.`;
  return notice("warning", h("p", h("b.caution", who), " ", consequence));
}

function oldAgentsWarning({ old_agents, left_out }) {
  if (!old_agents) return null;
  const who = `${plural(old_agents, "user")} ${agreeing(old_agents, "has", "have")} an older agent.`;
  const consequence = left_out
    ? `${agreeing(old_agents, "She", "They")} cannot serve this query, and will be left out and not charged.`
    : `If ${agreeing(old_agents, "she", "any of them")} joins, the result may be noisier and everyone’s download larger, as shown.`;
  return notice("warning", h("p", h("b.caution", who), " ", consequence));
}
