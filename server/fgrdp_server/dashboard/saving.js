// Writing CSV, and handing a file to the browser.

import { h } from "./dom.js";

// Without this mark, Excel reads UTF-8 as a local encoding.
const BYTE_ORDER_MARK = "\ufeff";

export function saveCsv(name, rows) {
  const lines = rows.map((row) => `${row.map(cell).join(",")}\r\n`);
  save(name, "text/csv", BYTE_ORDER_MARK + lines.join(""));
}

/** Text that a spreadsheet would run as a formula gets a leading apostrophe. */
function cell(value) {
  if (typeof value === "number") return String(value);
  const inert = /^\s*[=+\-@]/.test(value) ? `'${value}` : value;
  return `"${inert.replaceAll('"', '""')}"`;
}

export function save(download, type, text) {
  const href = URL.createObjectURL(new Blob([text], { type }));
  h("a", { href, download }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
