// What a query would cost its users, in plain words.

import { h } from "./dom.js";
import { bytes, count, plural, upperBound } from "./format.js";
import { notice } from "./parts.js";
import { tieBudgets } from "./wording.js";

// Past e^10, a bound on the odds says nothing that a reader could use.
const LARGEST_USEFUL_BUDGET = 10;

export function costView(question, preview) {
  const budgets = preview.levels.map((level, index) => level.pair_budgets[index]);
  const ties = tieBudgets(budgets, question.strict_when);
  return [
    part(
      "Which ties get which budget",
      ties.map(([budget, words]) => fact(`ε = ${budget}`, words, protection(budget))),
    ),
    part("Charged to each user’s lifetime budget", charges(preview.levels)),
    preview.enrolled > 0 &&
      part("The most that one user transfers, roughly", [
        fact(bytes(preview.download_bytes), "Download", matrixRemark(preview)),
        fact(bytes(preview.upload_bytes), "Upload", `Rounds: ${preview.rounds.join(", ")}`),
      ]),
    turnoutWarning(question, preview),
    oldAgentsWarning(preview),
  ];
}

function part(title, facts) {
  return h("section.cost", h("h3.eyebrow", title), h("ul.facts", facts));
}

function fact(figure, words, remark) {
  return h("li", h("b.figure", figure), " ", h("div", words, " ", h("p.hint", remark)));
}

function protection(budget) {
  if (budget > LARGEST_USEFUL_BUDGET) return "This gives next to no protection";
  return `Moves your odds on any one by at most ${upperBound(Math.exp(budget))}×`;
}

function charges(levels) {
  const remark = "The most that any one of her ties can lose";
  if (levels.every(({ charge }) => charge === levels[0].charge)) {
    return fact(`ε = ${levels[0].charge}`, "Every user who joins", remark);
  }
  return levels.map(({ level, enrolled, charge }) =>
    fact(
      `ε = ${charge}`,
      `Level ${level}, with ${plural(enrolled, "user")}`,
      level === levels.length && remark,
    ),
  );
}

function matrixRemark({ matrix_bytes, max_download }) {
  if (!matrix_bytes) return "No matrix is needed";
  const limit = max_download ? `, within a limit of ${bytes(max_download)}` : "";
  return `The noisy matrix is ${bytes(matrix_bytes)} of it${limit}`;
}

function oldAgentsWarning({ old_agents, left_out }) {
  if (!old_agents) return null;
  const who = `${plural(old_agents, "user")} ${old_agents === 1 ? "has" : "have"} an older agent.`;
  const consequence = left_out
    ? "They cannot serve this query, and will be left out and not charged."
    : "If any of them joins, everyone’s download is larger, as shown.";
  return notice("warning", h("p", h("b", who), " ", consequence));
}

function turnoutWarning({ min_participation, deadline }, { enrolled, online }) {
  if (!enrolled) return notice("neutral", h("p", "A query can start once a user has enrolled."));
  if (online === enrolled) return null;
  const consequence =
    !online || online < min_participation * enrolled
      ? "Unless more come back, the query will fail, and those who join will still be charged."
      : `Joining will wait ${deadline ? `up to ${deadline} s ` : ""}for the others.`;
  const turnout = `${count(online)} of ${plural(enrolled, "user")} ${online === 1 ? "is" : "are"} online.`;
  return notice("warning", h("p", h("b", turnout), " ", consequence));
}
