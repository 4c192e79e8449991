// Which ties got which budget, and how each level's users split theirs between the rounds.

import { h } from "./dom.js";
import { percent, plural } from "./format.js";
import { bar, card } from "./parts.js";
import { tieBudgets } from "./wording.js";

export function spendingView({ spending, strict_when }) {
  const ties = tieBudgets(
    spending.map((level) => level.epsilon),
    strict_when,
  );
  const promise = ties.map(([budget, words]) => `${words}: ε\u00a0=\u00a0${budget}.`).join(" ");
  return card(
    "How the budget was split",
    "On average",
    h("ul.spending", spending.filter((level) => level.users).map(levelView)),
    h("p.hint", promise),
  );
}

function levelView({ level, users, epsilon, shares }) {
  const parts = Object.entries(shares);
  const key = ([purpose, share]) =>
    h("li", { "data-colour": purpose }, `${purpose.replaceAll("_", " ")} `, h("b", percent(share)));
  return h(
    "li",
    h(
      "p",
      h("b", `Level ${level}`),
      " ",
      h("span.quiet", `ε = ${epsilon} · ${plural(users, "user")}`),
    ),
    bar(...parts.map(([purpose, share]) => [share, purpose])),
    h("ul.legend", parts.map(key)),
  );
}
