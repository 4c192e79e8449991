// Small pieces that several views are made of.

import { h, svg } from "./dom.js";
import { capitalised } from "./wording.js";

export function heading(title, subtitle, ...actions) {
  return h(
    "header.heading",
    h("div", h("h1", { tabindex: -1 }, title), h("p.quiet", subtitle)),
    h("div.actions", actions),
  );
}

export function card(title, aside, ...content) {
  return h(
    "section.card.stack",
    { "data-key": title, "aria-label": title },
    h("div.card-title", h("h2", title), h("span.hint", aside)),
    content,
  );
}

export function button(label, onclick, kind = "ordinary") {
  return h(`button.button.${kind}`, { type: "button", "data-key": label, onclick }, label);
}

/** `tone` is "neutral", "warning" or "bad". */
export const notice = (tone, ...content) => h(`div.notice.${tone}`, content);

/** `kind` is its classes, with dots between. */
export function table(kind, titles, rows) {
  const columns = titles.map((title) => h("th", { scope: "col" }, title));
  return h(`table.${kind}`, h("thead", h("tr", columns)), h("tbody", rows));
}

export function statisticPicker(statistics, current, choose) {
  const option = (name) => {
    const radio = { type: "radio", name: "statistic", checked: name === current, onchange: () => choose(name) };
    return h("label", { "data-key": name }, h("input", radio), capitalised(name));
  };
  return h("div.segments.statistics", { role: "radiogroup", "aria-label": "Statistic" }, statistics.map(option));
}

export function factList(title, facts) {
  return h("section.cost", h("h3.eyebrow", title), h("ul.facts", facts));
}

export function fact(figure, words, remark) {
  return h("li", h("b.figure", figure), " ", h("div", words, " ", h("p.hint", remark)));
}

export function badge({ status, ended_at, is_held }) {
  const open = is_held ? ["held", "Waiting"] : ["running", "Running"];
  const [tone, label] = ended_at === null ? open : [status, capitalised(status)];
  return h(`span.badge.${tone}`, label);
}

/** One of the analyst's messages as a sentence. It marks code with backticks. */
export function sentence(message) {
  const opened = /^\S*[_:]|^k /.test(message) ? message : capitalised(message);
  const parts = opened.replace(/\.?$/, ".").split("`");
  return parts.map((part, index) => (index % 2 ? h("code", part) : part));
}

/** A bar of consecutive parts, each a pair of a share and a colour's name. */
export function bar(...parts) {
  let start = 0;
  const pieces = parts.map(([share, colour]) => {
    const place = { x: `${100 * start}%`, width: `${100 * share}%`, height: "100%" };
    start += share;
    return svg("rect", { ...place, "data-colour": colour });
  });
  return svg("svg.bar", { "aria-hidden": "true" }, pieces);
}
