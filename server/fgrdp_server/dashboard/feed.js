// Polling the analyst for the network and the queries. A hidden tab follows open queries only.

import { getNetwork, getQuery, listQueries } from "./api.js";

const PAGE = 20;
const MOST_QUERIES = 1000;
const BUSY_MS = 700;
const IDLE_MS = 2500;

export class Feed {
  /** Null until the first answer. After an error, it and the queries are the last that came. */
  network = null;
  queries = [];
  hasOlder = false;
  error = null;

  #limit = PAGE;
  #watchedId = null;
  #unlisted = new Map();
  #turn = 0;
  #timer;
  #onChange;

  constructor(onChange) {
    this.#onChange = onChange;
  }

  /** Undefined until the query has been fetched, and null if there is none with this id. */
  find(id) {
    return this.queries.find((query) => query.id === id) ?? this.#unlisted.get(id);
  }

  /** Follow one query even if it is too old to be listed. */
  watch(id) {
    this.#watchedId = id;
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
    const { unlisted = this.#unlisted, ...news } = await this.#fetch().catch((error) => ({
      error,
    }));
    // An answer that a later request has overtaken would turn the page back.
    if (turn !== this.#turn) return;
    Object.assign(this, news);
    this.#unlisted = unlisted;
    const isBusy = this.queries.some((query) => query.ended_at === null);
    const again = () => (isBusy || !document.hidden) && this.refresh();
    this.#timer = setTimeout(again, isBusy && !this.error ? BUSY_MS : IDLE_MS);
    this.#onChange();
  }

  async #fetch() {
    const [limit, id] = [this.#limit, this.#watchedId];
    const [network, queries] = await Promise.all([getNetwork(), listQueries(limit)]);
    const unlisted = new Map();
    if (id && !queries.some((query) => query.id === id)) {
      unlisted.set(id, await getQuery(id).catch(nullIfUnknown));
    }
    const hasOlder = queries.length === limit && limit < MOST_QUERIES;
    return { network, queries, unlisted, hasOlder, error: null };
  }
}

function nullIfUnknown(error) {
  if (error.status === 404) return null;
  throw error;
}
