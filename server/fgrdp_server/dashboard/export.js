// Saving finished queries as JSON or CSV. `GET /v1/results.csv` cannot pick out the chosen ones.

import { button } from "./parts.js";
import { save, saveCsv } from "./saving.js";

const COLUMNS = [
  "query",
  "created_at",
  "protocol",
  "epsilon",
  "strict_when",
  "users",
  "statistic",
  "value",
  "stderr",
  "low",
  "high",
  "warnings",
  "name",
];

export function exportButtons(queries) {
  const name = `fgrdp-${queries.length === 1 ? queries[0].id : "queries"}`;
  return [
    button("Save JSON", () => save(`${name}.json`, "application/json", asJson(queries))),
    button("Save CSV", () => saveCsv(`${name}.csv`, asTable(queries))),
  ];
}

function asJson(queries) {
  return `${JSON.stringify(queries, null, 2)}\n`;
}

function asTable(queries) {
  const rows = queries.flatMap(records).map((record) => COLUMNS.map((column) => record[column]));
  return [COLUMNS, ...rows];
}

function records({ id, created_at, question, result }) {
  return Object.entries(result.estimates).map(([statistic, estimate]) => ({
    ...result,
    ...estimate,
    statistic,
    // A spreadsheet would take a bare id such as 1234567890123e45, or budgets of 1,2, for a number.
    query: `v1/queries/${id}`,
    epsilon: `[${result.epsilon.join(", ")}]`,
    created_at: new Date(1000 * created_at).toISOString(),
    warnings: result.warnings.join(" "),
    name: question.name ?? "",
  }));
}
