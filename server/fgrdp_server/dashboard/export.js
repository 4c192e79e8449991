// Saving finished queries as JSON or CSV. `GET /v1/results.csv` cannot pick out the chosen ones.

import { shownPoint } from "./degree-points.js";
import { hasDegrees } from "./degrees.js";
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

const DEGREE_COLUMNS = COLUMNS.flatMap((column) =>
  ({ statistic: ["at_least"], high: ["high", "told_from_zero"] })[column] ?? [column],
);

export function exportButtons(queries) {
  const name = `fgrdp-${queries.length === 1 ? queries[0].id : "queries"}`;
  const points = queries.filter(({ result }) => hasDegrees(result)).flatMap(degreeRecords);
  return [
    button("Save JSON", () => save(`${name}.json`, "application/json", asJson(queries))),
    button("Save CSV", () => saveCsv(`${name}.csv`, asTable(COLUMNS, queries.flatMap(records)))),
    // A file of its own, so that the other keeps the rows and columns of `GET /v1/results.csv`.
    points.length > 0 &&
      button("Save degrees", () => saveCsv(`${name}-degrees.csv`, asTable(DEGREE_COLUMNS, points))),
  ];
}

function asJson(queries) {
  return `${JSON.stringify(queries, null, 2)}\n`;
}

function asTable(columns, records) {
  return [columns, ...records.map((record) => columns.map((column) => record[column]))];
}

function records(query) {
  return Object.entries(query.result.estimates).map(([statistic, estimate]) => ({
    ...about(query),
    ...estimate,
    statistic,
  }));
}

function degreeRecords(query) {
  const { degree_distribution, users } = query.result;
  return degree_distribution.map((point) => ({
    ...about(query),
    ...point,
    told_from_zero: shownPoint(point, users).value === null ? "no" : "yes",
  }));
}

function about({ id, created_at, question, result }) {
  return {
    ...result,
    // A spreadsheet would take a bare id such as 1234567890123e45, or budgets of 1,2, for a number.
    query: `v1/queries/${id}`,
    epsilon: `[${result.epsilon.join(", ")}]`,
    created_at: new Date(1000 * created_at).toISOString(),
    warnings: result.warnings.join(" "),
    name: question.name ?? "",
  };
}
