// A question as the form's fields hold it. Ranges are the analyst's to check.

import { h } from "./dom.js";
import { STATISTICS } from "./statistics.js";
import { shortTitle } from "./wording.js";

const CHOICES = ["stat", "strict_when", "protocol"];
const LISTS = ["epsilon", "k"];
const NUMBERS = ["deadline", "min_participation", "alpha", "max_degree"];
// These go as typed. The analyst reads a size, with its unit.
const TEXTS = ["name", "max_download"];

/** Throws an error worded like the analyst's: the field's name, a colon and the cause. */
export function readQuestion({ elements }) {
  const question = Object.fromEntries(CHOICES.map((name) => [name, elements[name].value]));
  for (const name of [...LISTS, ...NUMBERS]) {
    const text = elements[name].value.trim();
    if (elements[name].disabled || (!text && name !== "epsilon")) continue;
    const isList = LISTS.includes(name);
    const values = (isList ? (text.match(/[^\s,]+/g) ?? []) : [text]).map(Number);
    if (!values.length || !values.every(Number.isFinite)) {
      const example = elements[name].defaultValue;
      const wanted = isList ? "numbers with commas between them" : "one number";
      throw new Error(`${name}: give ${wanted}${example && `, such as ${example}`}`);
    }
    question[name] = isList ? values : values[0];
  }
  for (const name of TEXTS) {
    const text = elements[name].value.trim();
    if (text && !elements[name].disabled) question[name] = text;
  }
  const groups = elements.groups.value.trim();
  if (groups) question.groups = groups === "host" ? groups : readGroups(groups);
  return question;
}

/** A spreadsheet's cells come with tabs between them. */
function readGroups(text) {
  const labels = new Map();
  text.split("\n").forEach((line, index) => {
    if (!line.trim() || /^user\W+group\W*$/i.test(line)) return;
    const cells = line.split(line.includes("\t") ? "\t" : ",").map((cell) => cell.trim());
    if (cells.length !== 2 || line.includes('"') || (labels.get(cells[0]) ?? cells[1]) !== cells[1]) {
      throw new Error(`groups: line ${index + 1} must be a new user, a comma and her group, with no quotes`);
    }
    if (cells[1]) labels.set(...cells);
  });
  return Object.fromEntries(labels);
}

export function writeQuestion({ elements }, question) {
  for (const name of [...CHOICES, ...LISTS, ...NUMBERS, ...TEXTS]) {
    const text = [question[name] ?? []].flat().join(", ");
    elements[name].value = text === elements[name].placeholder ? "" : text;
  }
  // The analyst does not give the labels back, and asking without them would be another question.
  elements.groups.value = question.groups === "host" ? "host" : question.groups ? "user,group\n" : "";
}

export function statisticChoices() {
  const choice = (stat, index) =>
    h("label", h("input", { type: "radio", name: "stat", value: stat, checked: !index }), ` ${shortTitle({ stat })}`);
  const hints = Object.values(STATISTICS).map(({ hint }) => hint);
  return [
    h("div.segments", Object.keys(STATISTICS).map(choice)),
    h("p.hint", [...hints, "Asking for less gives tighter intervals."].filter(Boolean).join(" ")),
  ];
}

export function disableUnusedFields({ elements }) {
  const { options } = STATISTICS[elements.stat.value];
  for (const name of ["k", "alpha", "max_download"]) elements[name].disabled = !options.includes(name);
  elements.max_degree.disabled = elements.protocol.value === "scaled";
}

/** The text field that a refusal begins by naming, if any, and the refusal with its label. */
export function locate({ elements }, refusal) {
  const [opening, name, colon] = refusal.match(/^(?:query\.)?(\w*)(?:\.[^:]*)?(:?)/);
  const names = [...LISTS, ...NUMBERS, ...TEXTS, "mean_degree", "groups"];
  if (!names.includes(name)) return { field: null, message: refusal };
  const field = elements[name];
  const label = field.labels[0].firstChild.textContent.trim();
  return { field, message: colon ? refusal.replace(opening, `${label}:`) : refusal };
}
