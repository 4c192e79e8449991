// What a query would cost its users, in plain words.

import { h } from "./dom.js";
import { bytes, plural, upperBound } from "./format.js";
import { fact, factList } from "./parts.js";
import { tieBudgets } from "./wording.js";

// Past e^10, a bound on the odds says nothing that a reader could use.
const LARGEST_USEFUL_BUDGET = 10;

export function costView(question, preview) {
  const budgets = preview.levels.map((level, index) => level.pair_budgets[index]);
  const ties = tieBudgets(budgets, question.strict_when);
  return [
    factList(
      "Which ties get which budget",
      ties.map(([budget, words]) => fact(`ε = ${budget}`, words, protection(budget))),
    ),
    factList("Charged to each user’s lifetime budget", charges(preview.levels)),
    preview.unused_levels.length > 0 &&
      h("p.hint", `No member has level ${preview.unused_levels.join(" or ")}, so nobody is charged for it.`),
    preview.enrolled > 0 &&
      factList("The most that one user transfers, roughly", [
        fact(bytes(preview.download_bytes), "Download", matrixRemark(preview)),
        fact(bytes(preview.upload_bytes), "Upload", `Rounds: ${preview.rounds.join(", ")}`),
      ]),
  ];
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
