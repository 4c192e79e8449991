// The members, a page at a time, and removing one. The analyst pages by id, not by number.

import { removeMembers, revoke } from "./api.js";
import { confirmThen } from "./confirm.js";
import { byId, h, patch } from "./dom.js";
import { moment } from "./format.js";
import { invitationsView } from "./invitations.js";
import { card, heading, table } from "./parts.js";
import { capitalised, UNLISTED_LEVEL } from "./wording.js";

const LAST_CHARACTER = "\u{10ffff}";

export function membersPage(feed, redraw) {
  return [
    heading("Members", "Everyone who has enrolled. An invited user appears once she joins."),
    invitationsView(redraw),
    card("Enrolled", "In the order of their ids", finder(feed), listView(feed)),
    feed.members?.unused.length > 0 && unusedView(feed),
  ];
}

function unusedView(feed) {
  // If it fails, the refresh shows what is wrong.
  const refresh = () => feed.refresh();
  const line = ({ user, issued_at }) => {
    const onclick = () => revoke([user]).then(refresh, refresh);
    return h(
      "tr",
      { "data-key": user },
      h("th", { scope: "row" }, h("bdi", user)),
      h("td", moment(issued_at)),
      h("td.action", h("button.button.plain", { type: "button", "aria-label": `Revoke ${user}`, onclick }, "Revoke")),
    );
  };
  const titles = ["Id", "Invited", h("span.unseen", "Action")];
  return card("Unused invitations", "Up to 50, by id", table("listing.unused", titles, feed.members.unused.map(line)));
}

function finder(feed) {
  const onsubmit = (event) => {
    event.preventDefault();
    const id = byId("member-id").value.trim();
    feed.showMembers(id ? ["", justBefore(id)] : [""]);
  };
  return h(
    "form.finder.field",
    { role: "search", onsubmit },
    h("label.unseen", { for: "member-id" }, "Go to an id"),
    h("input", {
      id: "member-id",
      placeholder: "An id, or how it begins",
      autocomplete: "off",
      autocapitalize: "none",
      spellcheck: "false",
    }),
    h("button.button", "Go"),
  );
}

/** A page starts after its cursor, so the id itself as a cursor would skip its owner. */
function justBefore(id) {
  const characters = [...id];
  const previous = String.fromCodePoint(Math.max(characters.pop().codePointAt(0) - 1, 1));
  return (characters.join("") + previous + LAST_CHARACTER).toWellFormed();
}

function listView(feed) {
  if (!feed.members) return h("p.quiet", "Fetching them from the analyst…");
  const { cursors, rows, hasMore } = feed.members;
  const isFirst = cursors.length === 1;
  const none = isFirst ? "Nobody has enrolled yet." : "No member’s id comes at or after that one.";
  const turn = (label, isPossible, next) => {
    const onclick = () => isPossible && feed.showMembers(next());
    // Unlike `disabled`, this lets the button keep the keyboard's focus on the last page.
    return h("button.button", { type: "button", "aria-disabled": `${!isPossible}`, onclick }, label);
  };
  const titles = ["Id", "Status", "Level", "Last seen", h("span.unseen", "Action")];
  const body = rows.map((member) => row(member, feed));
  return [
    (hasMore || !isFirst) &&
      h(
        "nav.actions",
        { "aria-label": "Pages of members" },
        turn("First", !isFirst, () => [""]),
        turn("Back", !isFirst, () => cursors.slice(0, -1)),
        turn("Next", hasMore, () => [...cursors, rows.at(-1).user]),
      ),
    rows.length ? table("listing.members", titles, body) : h("p.quiet", none),
  ];
}

function row({ user, level, status, last_seen }, feed) {
  const onclick = () => offerToRemove(user, feed);
  const label = `Remove ${user}`;
  return h(
    "tr",
    { "data-key": user },
    h("th", { scope: "row" }, h("bdi", user)),
    h("td", h(`span.badge.${status}`, capitalised(status))),
    h("td", level === UNLISTED_LEVEL ? "Not listed" : `Level ${level}`),
    h("td", last_seen === null ? "–" : moment(last_seen)),
    h(
      "td.action",
      status !== "removed" &&
        h("button.button.plain", { type: "button", "aria-label": label, onclick }, "Remove"),
    ),
  );
}

function offerToRemove(user, feed) {
  patch(byId("remove-user"), user);
  confirmThen(
    "remove",
    () => removeMembers([user]),
    () => feed.refresh(),
  );
}
