// A corner of the noisy matrix, bit for bit as the analyst holds it.

import { h, svg } from "./dom.js";
import { bytes, percent, plural } from "./format.js";

export function matrixView({ size, bits }, download) {
  const packed = atob(bits);
  const squares = [];
  for (let bit = 0; bit < size * size; bit += 1) {
    if (packed.charCodeAt(bit >> 3) & (128 >> (bit & 7))) {
      squares.push(`M${bit % size} ${Math.floor(bit / size)}h1v1h-1z`);
    }
  }
  const picture = svg(
    "svg",
    { viewBox: `0 0 ${size} ${size}`, role: "img", "aria-label": "The noisy matrix" },
    svg("path", { d: squares.join("") }),
  );
  return h(
    "section.card.matrix",
    picture,
    h(
      "div",
      h("h2", "What the analyst sees"),
      caption(size, squares.length).map((words) => h("p.hint", words)),
      download && h("p.hint", downloadRemark(download)),
    ),
  );
}

function caption(size, marks) {
  if (size < 2) return ["The noisy matrix is empty, since a pair takes two users."];
  const marked = percent(marks / (size * (size - 1)));
  return [
    `The noisy matrix among the last ${plural(size, "user")} in the order.`,
    `${marked} of these pairs are marked as friends. Any mark, and any gap, may be a flipped bit.`,
  ];
}

function downloadRemark({ largest, mean, limit }) {
  const within = limit ? ` The limit was ${bytes(limit)}.` : "";
  return `Each user downloaded ${bytes(mean)} of the whole matrix on average, and ${bytes(largest)} at most.${within}`;
}
