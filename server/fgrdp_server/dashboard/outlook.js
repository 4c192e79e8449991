// Whether a query is worth starting: who would answer, and how accurate the result may be.

import { h } from "./dom.js";
import { agreeing, count, percent, plural, roughly } from "./format.js";
import { fact, factList, notice, sentence } from "./parts.js";
import { capitalised, inOrder } from "./wording.js";

const Z_95 = 1.96;

export function outlookView(question, preview) {
  if (!preview.enrolled) {
    return notice("neutral", h("p", "A query can start once a user has enrolled."));
  }
  return [
    factList("Who would not answer", turnout(preview)),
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

function forecastView({ query, stderr, last_value, why_not }) {
  const title = h("h3.eyebrow", "Expected standard error");
  if (why_not) return h("section.forecast", title, h("p", "No forecast. ", sentence(why_not)));
  const rows = inOrder(Object.keys(stderr)).map((name) =>
    h(
      "tr",
      h("th", { scope: "row" }, capitalised(name)),
      h("td.number", roughly(stderr[name])),
      relativeCell(stderr[name], last_value[name]),
    ),
  );
  const source = h("a", { href: `#query/${query}` }, "the last finished query");
  return h(
    "section.forecast",
    title,
    h("table", h("tbody", rows)),
    h("p.hint", "From ", source, ", if nobody drops out. A 95% interval is about ± twice this."),
  );
}

/** A share of a last value that is missing, zero or negative would mean nothing. */
function relativeCell(error, last) {
  if (!(last > 0)) return h("td");
  const words = error > last ? "more than its last value" : `${percent(error / last)} of last value`;
  return h(`td.number.${Z_95 * error >= last ? "caution" : "hint"}`, words);
}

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
