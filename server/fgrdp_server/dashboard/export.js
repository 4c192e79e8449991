// Saving finished queries as JSON or CSV.

import { h } from "./dom.js";
import { button } from "./parts.js";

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
];
// Without this mark, Excel reads UTF-8 as a local encoding.
const BYTE_ORDER_MARK = "\ufeff";

export function exportButtons(queries) {
  const name = `fgrdp-${queries.length === 1 ? queries[0].id : "queries"}`;
  return [
    button("Save JSON", () => save(`${name}.json`, "application/json", asJson(queries))),
    button("Save CSV", () => save(`${name}.csv`, "text/csv", asCsv(queries))),
  ];
}

function asJson(queries) {
  return `${JSON.stringify(queries, null, 2)}\n`;
}

function asCsv(queries) {
  const rows = queries.flatMap(records).map((record) => COLUMNS.map((column) => record[column]));
  const lines = [COLUMNS, ...rows].map((row) => `${row.map(cell).join(",")}\r\n`);
  return BYTE_ORDER_MARK + lines.join("");
}

function records({ id, created_at, result }) {
  return Object.entries(result.estimates).map(([statistic, estimate]) => ({
    ...result,
    ...estimate,
    statistic,
    // A spreadsheet would take a bare id such as 1234567890123e45, or budgets of 1,2, for a number.
    query: `v1/queries/${id}`,
    epsilon: `[${result.epsilon.join(", ")}]`,
    created_at: new Date(1000 * created_at).toISOString(),
    warnings: result.warnings.join(" "),
  }));
}

/** Text that a spreadsheet would run as a formula gets a leading apostrophe. */
function cell(value) {
  if (typeof value === "number") return String(value);
  const inert = /^\s*[=+\-@]/.test(value) ? `'${value}` : value;
  return `"${inert.replaceAll('"', '""')}"`;
}

function save(download, type, text) {
  const href = URL.createObjectURL(new Blob([text], { type }));
  h("a", { href, download }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
