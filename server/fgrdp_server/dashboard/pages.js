// Drawing the signed-in dashboard: the page that the address names, and what surrounds it.

import { comparePage } from "./compare.js";
import { closeDialogs } from "./confirm.js";
import { byId, h, patch } from "./dom.js";
import { hideForm, showForm } from "./form.js";
import { historyPage, historyView } from "./history.js";
import { forgetInvitations } from "./invitations.js";
import { membersPage } from "./members.js";
import { firstUsersView, networkView } from "./network.js";
import { button, heading, notice, sentence } from "./parts.js";
import { queryPage } from "./query.js";

/** `#new`, `#history`, `#compare`, `#members` or `#query/ID`. Any other address names no page. */
export function currentRoute() {
  const routes = /^#(?:(new|history|compare|members)|query\/(\w+))$/;
  const [, page, id] = location.hash.match(routes) ?? [];
  return id ? { page: "query", id } : { page, id: null };
}

export function draw(feed) {
  patch(byId("connection"), feed.error && disconnectedView(feed));
  byId("app").classList.toggle("disconnected", Boolean(feed.error));
  if (!feed.network) return;
  if (!currentRoute().page) {
    const [newest] = feed.queries;
    history.replaceState(null, "", newest ? `#query/${newest.id}` : "#new");
    feed.watch(currentRoute());
  }

  const { page, id } = currentRoute();
  const hadFocus = byId("page").contains(document.activeElement);
  patch(byId("network"), networkView(feed.network));
  byId("history").hidden = page === "history";
  patch(byId("history"), historyView(feed, id));
  patch(byId("page"), pageView(feed, page, id));
  if (page === "new") showForm(feed);
  else hideForm();
  for (const link of document.querySelectorAll(".masthead nav a")) {
    link.ariaCurrent = link.hash === location.hash ? "page" : null;
  }
  announce(id && feed.find(id));

  if (feed.find(id)?.ended_at !== null) byId("cancel").close();
  // The focused control is gone, as the cancel button is when its query ends.
  if (hadFocus) rescueFocus();
}

export function erase() {
  closeDialogs();
  forgetInvitations();
  hideForm();
  const filled = ["connection", "network", "history", "page", "cost", "remove-user"];
  for (const id of filled) patch(byId(id));
}

export function focusHeading() {
  byId("page").querySelector("h1")?.focus({ preventScroll: true });
}

/** A control that was just hidden keeps the focus until the browser draws again. */
export function rescueFocus() {
  const focused = document.activeElement;
  if (focused === document.body || focused.getClientRects().length === 0) focusHeading();
}

function pageView(feed, page, id) {
  if (page === "query") return queryPage(feed, id, () => draw(feed));
  if (page === "history") return historyPage(feed);
  if (page === "members") return membersPage(feed, () => draw(feed));
  if (page === "compare") return comparePage(feed, () => draw(feed));
  return [
    heading("New query", "Nobody is asked or charged until you start it."),
    feed.network.enrolled === 0 && firstUsersView(),
  ];
}

function disconnectedView(feed) {
  const advice =
    "check that `fgrdp serve` is running. This page keeps trying, and queries are not lost";
  const words = h("p", h("b", sentence(feed.error.message)), " ", sentence(advice));
  return notice(
    "bad",
    words,
    button("Try now", () => feed.refresh()),
  );
}

/** For the tab's title and for screen readers, which should hear of rounds but not of each report. */
function announce(query) {
  const open = query?.is_held ? "waiting for users" : `${query?.status} round`;
  const news = query && (query.ended_at === null ? open : query.status);
  const title = byId("page").querySelector("h1").textContent;
  document.title = [title, news, "fgrdp"].filter(Boolean).join(" · ");
  patch(byId("announcer"), news ? `Query: ${news}` : null);
}
