// Saving finished queries as JSON or CSV. `GET /v1/results.csv` cannot pick out the chosen ones.

import { inFull } from "./api.js";
import { shownPoint } from "./degree-points.js";
import { hasDegrees } from "./degrees.js";
import { clearTest } from "./heat-map.js";
import { button } from "./parts.js";
import { save, saveCsv } from "./saving.js";

export function exportButtons(queries) {
  const name = `fgrdp-${queries.length === 1 ? queries[0].id : "queries"}`;
  const points = queries.filter(({ result }) => hasDegrees(result)).flatMap(degreeRecords);
  const whole = () => Promise.all(queries.map(inFull));
  return [
    button("Save JSON", async () => save(`${name}.json`, "application/json", asJson(await whole()))),
    button("Save CSV", async () => saveCsv(`${name}.csv`, asTable((await whole()).flatMap(records)))),
    // A file of its own, so that the other keeps the rows and columns of `GET /v1/results.csv`.
    points.length > 0 &&
      button("Save degrees", () => saveCsv(`${name}-degrees.csv`, asTable(points))),
  ];
}

function asJson(queries) {
  return `${JSON.stringify(queries, null, 2)}\n`;
}

const asTable = (records) => [Object.keys(records[0]), ...records.map(Object.values)];
const figures = ({ value, stderr, low, high }) => ({ value, stderr, low, high });

function records(query) {
  const { result } = query;
  const row = (statistic, estimate, about) => ({
    ...record(query, { statistic, ...figures(estimate) }),
    group: "",
    other_group: "",
    ...about,
  });
  const rows = (estimates, about) => Object.entries(estimates).map((each) => row(...each, about));
  const [cells, groups] = [result.mixing ?? [], result.groups ?? []];
  const isClear = clearTest(cells);
  return [
    ...rows(result.estimates),
    ...groups.flatMap(({ group, users, estimates, warnings }) =>
      rows(estimates, { group, users, warnings: warnings.join(" ") }),
    ),
    ...cells.map((cell) => {
      const warnings = isClear(cell) ? "" : "It cannot be told from zero.";
      return row("ties", cell, { group: cell.groups[0], other_group: cell.groups[1], warnings });
    }),
  ];
}

function degreeRecords(query) {
  return query.result.degree_distribution.map((point) => {
    const told_from_zero = shownPoint(point, query.result.users).value === null ? "no" : "yes";
    return record(query, { at_least: point.at_least, ...figures(point), told_from_zero });
  });
}

/** Its keys are the columns, in their order. */
function record({ id, created_at, question, result }, own) {
  return {
    // A spreadsheet would take a bare id such as 1234567890123e45, or budgets of 1,2, for a number.
    query: `v1/queries/${id}`,
    created_at: new Date(1000 * created_at).toISOString(),
    protocol: result.protocol,
    epsilon: `[${result.epsilon.join(", ")}]`,
    strict_when: result.strict_when,
    users: result.users,
    ...own,
    warnings: result.warnings.join(" "),
    name: question.name ?? "",
  };
}
