// The ties between each two groups, as a heat map and as a list.

import { h, svg } from "./dom.js";
import { count, plural } from "./format.js";
import { card, table } from "./parts.js";
import { LIKE_ZERO } from "./wording.js";

const MOST_DRAWN = 48;
const MOST_LISTED = 12;
const LONGEST_LABEL = 18;
// In the drawing's own units, in which a cell is this wide and a letter about this wide.
const [CELL, LETTER] = [40, 0.58];

/** Which can be told from zero. The bar rises with their number, as some stand out by chance. */
export function clearTest(cells) {
  const bar = Math.max(1.959964, Math.sqrt(2 * Math.log(cells.length)));
  return ({ value, stderr }) => value > Math.max(bar * stderr, 0.5);
}

export function mixingView({ mixing }) {
  // The analyst lists the largest groups first.
  const all = [...new Set(mixing.flatMap((cell) => cell.groups))];
  const clear = mixing.filter(clearTest(mixing)).sort((one, other) => other.value - one.value);
  const shown = all.length > MOST_DRAWN ? `The ${MOST_DRAWN} largest of ` : "";
  return card(
    "Ties between groups",
    shown + plural(all.length, "group"),
    h(
      `div.mixing.${all.length > 12 ? "many" : "few"}`,
      h("div.stack", heatMap(all.slice(0, MOST_DRAWN), mixing, clear), key(clear)),
      clear.length > 0 &&
        table("cells", ["Most ties", "Estimate", "95% interval"], clear.slice(0, MOST_LISTED).map(row)),
    ),
  );
}

function heatMap(names, cells, clear) {
  const places = new Map(names.map((name, index) => [name, index]));
  const [isClear, isRoomy] = [new Set(clear), names.length <= 12];
  const font = isRoomy ? 11 : 24;
  const labels = names.map(shortened);
  const longest = Math.max(...labels.map((label) => label.length));
  const margin = font * (LETTER * longest + 1);
  const [isSlanted, side] = [font * LETTER * longest > CELL, CELL * names.length];
  const top = isSlanted ? margin : 2 * font;
  const middle = (index) => CELL * (index + 0.5);

  const square = (cell, column, line) => {
    const strength = isClear.has(cell) && shade(cell.value, clear[0].value);
    const [x, y] = [middle(column), middle(line)];
    return svg(
      `g.cell.${strength ? "clear" : "vague"}`,
      svg("title", `${pairName(cell)}: ${strength ? count(cell.value) : LIKE_ZERO} (${ends(cell)})`),
      svg("rect", { x: CELL * column, y: CELL * line, width: CELL, height: CELL, "fill-opacity": strength || null }),
      strength
        ? isRoomy && svg(`text.${strength > 0.72 ? "on-dark" : "on-light"}`, { x, y }, brief(cell.value))
        : svg("circle", { cx: x, cy: y, r: isRoomy ? 1.5 : 3 }),
    );
  };
  const squares = cells.flatMap((cell) => {
    const [one, other] = cell.groups.map((name) => places.get(name));
    if (one === undefined || other === undefined) return [];
    return one === other ? [square(cell, one, one)] : [square(cell, one, other), square(cell, other, one)];
  });
  const above = (label, index) =>
    svg(
      `text.${isSlanted ? "slanted" : "above"}`,
      { transform: `translate(${middle(index)} ${-font * 0.8}) rotate(${isSlanted ? -90 : 0})` },
      label,
    );
  return svg(
    "svg.heat-map",
    {
      viewBox: `${-margin} ${-top} ${side + margin} ${side + top}`,
      width: (isRoomy ? 1.35 : 0.45) * (side + margin),
      "font-size": font,
      role: "img",
      "aria-label": "Heat map of the ties between groups",
    },
    labels.map((label, index) => svg("text.beside", { x: -font / 2, y: middle(index) }, label)),
    labels.map(above),
    squares,
  );
}

/** By the square root, since the ties within a group may be a hundred times those between two. */
const shade = (value, most) => 0.14 + 0.86 * Math.sqrt(value / most);
const brief = new Intl.NumberFormat("en", { notation: "compact" }).format;
const ends = ({ low, high }) => `${count(low)} to ${count(high)}`;
const pairName = ({ groups: [one, other] }) => (one === other ? `Within ${one}` : `${one} and ${other}`);

function shortened(name) {
  const letters = [...name];
  return letters.length > LONGEST_LABEL ? `${letters.slice(0, LONGEST_LABEL - 1).join("")}…` : name;
}

function key(clear) {
  const swatch = (kind, opacity, ...more) =>
    svg(`svg.cell.${kind}`, { "aria-hidden": "true" }, svg("rect", { width: 14, height: 14, "fill-opacity": opacity }), more);
  const values = new Set([clear.at(-1)?.value, clear[0]?.value].filter(Boolean));
  return h(
    "ul.key",
    [...values].map((value) => h("li", swatch("clear", shade(value, clear[0].value)), plural(value, "tie"))),
    h("li", swatch("vague", null, svg("circle", { cx: 7, cy: 7, r: 1.5 })), LIKE_ZERO),
  );
}

function row(cell) {
  const [one, other] = cell.groups.map((name) => h("bdi", name));
  const name = cell.groups[0] === cell.groups[1] ? ["Within ", one] : [one, " and ", other];
  return h("tr", h("th", { scope: "row" }, name), h("td", h("b", count(cell.value))), h("td", ends(cell)));
}
