// Polling the analyst for what the page shows. A hidden tab follows open queries only.

import { getNetwork, getQuery, inFull, listInvitations, listMembers, listQueries } from "./api.js";

const PAGE = 20;
const MOST_QUERIES = 1000;
const MEMBERS_PAGE = 50;
const BUSY_MS = 700;
const IDLE_MS = 2500;

export class Feed {
  /** Null until the first answer. After an error, it and the queries are the last that came. */
  network = null;
  queries = [];
  hasOlder = false;
  /** One page of members, while they are shown. */
  members = null;
  error = null;
  /** The query that is watched, if it is too old to be listed. */
  unlisted = new Map();

  #limit = PAGE;
  #route = {};
  #cursors = [""];
  #turn = 0;
  #timer;
  #onChange;

  constructor(onChange) {
    this.#onChange = onChange;
  }

  /** Undefined until the query has been fetched, and null if there is none with this id. */
  find(id) {
    return this.queries.find((query) => query.id === id) ?? this.unlisted.get(id);
  }

  /** Follow what a page needs: the members, or one query even if it is too old to be listed. */
  watch(route) {
    this.#route = route;
    return this.refresh();
  }

  /** Show the members after the last of `cursors`. The others are the way back. */
  showMembers(cursors) {
    this.#cursors = cursors;
    return this.refresh();
  }

  showOlder() {
    this.#limit = Math.min(2 * this.#limit, MOST_QUERIES);
    return this.refresh();
  }

  stop() {
    clearTimeout(this.#timer);
    this.#turn += 1;
  }

  async refresh() {
    this.stop();
    const turn = this.#turn;
    const news = await this.#fetch().catch((error) => ({ error }));
    // An answer that a later request has overtaken would turn the page back.
    if (turn !== this.#turn) return;
    Object.assign(this, news);
    const isBusy = this.queries.some((query) => query.ended_at === null);
    const again = () => (isBusy || !document.hidden) && this.refresh();
    this.#timer = setTimeout(again, isBusy && !this.error ? BUSY_MS : IDLE_MS);
    this.#onChange();
  }

  async #fetch() {
    const [limit, { page, id }] = [this.#limit, this.#route];
    const [network, queries, members] = await Promise.all([
      getNetwork(),
      listQueries(limit),
      page === "members" ? pageOfMembers(this.#cursors) : null,
    ]);
    const unlisted = new Map();
    const at = queries.findIndex((query) => query.id === id);
    if (at >= 0) queries[at] = await inFull(queries[at]);
    else if (id) unlisted.set(id, await getQuery(id).catch(nullIfUnknown));
    const hasOlder = queries.length === limit && limit < MOST_QUERIES;
    return { network, queries, members, unlisted, hasOlder, error: null };
  }
}

async function pageOfMembers(cursors) {
  const [found, unused] = await Promise.all([
    listMembers(cursors.at(-1), MEMBERS_PAGE + 1),
    listInvitations(MEMBERS_PAGE),
  ]);
  return { cursors, rows: found.slice(0, MEMBERS_PAGE), hasMore: found.length > MEMBERS_PAGE, unused };
}

function nullIfUnknown(error) {
  if (error.status === 404) return null;
  throw error;
}
