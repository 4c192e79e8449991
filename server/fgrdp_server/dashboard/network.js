// Who is enrolled and online, and how to get a first user.

import { analystUrl } from "./api.js";
import { h } from "./dom.js";
import { count, plural } from "./format.js";
import { bar, card } from "./parts.js";
import { UNLISTED_LEVEL } from "./wording.js";

export function networkView({ enrolled, online, levels }) {
  return [
    h("h2.eyebrow", "Network"),
    enrolled
      ? h("p.total", h("b", count(online)), ` of ${plural(enrolled, "user")} online`)
      : h("p.quiet", "Nobody is enrolled yet."),
    h("ul.levels", levels.map(levelView)),
  ];
}

function levelView({ level, enrolled, online }) {
  const [name, remark] =
    level === UNLISTED_LEVEL
      ? ["Not listed", "most relaxed"]
      : [`Level ${level}`, level === 1 && "strictest"];
  return h(
    "li",
    h("span", name, " ", h("span.quiet", remark), " "),
    h("span.number", count(online), h("span.quiet", ` of ${count(enrolled)}`)),
    bar([online / enrolled, "online"]),
  );
}

export function firstUsersView() {
  const step = (words, command) => h("li", h("p", words), h("pre", command));
  return card(
    "First, connect some users",
    "They appear here as they enrol",
    h(
      "ol.steps",
      step(
        "Beside the analyst, write each user’s view of a generated graph, or name your own file.",
        "fgrdp split --out views",
      ),
      step(
        "Start an agent for them. It keeps their friend lists, and sends only noisy reports.",
        `fgrdp agent views/shard-0 --analyst ${analystUrl}`,
      ),
    ),
    h("p", "For real people, ", h("a", { href: "#members" }, "make invitations"), " instead."),
  );
}
