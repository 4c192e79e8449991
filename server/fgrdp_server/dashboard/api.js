// The analyst's HTTP API. Addresses are relative, so a proxy may serve it under any path.

import { currentToken } from "./session.js";

const PATIENCE_MS = 15_000;

export const analystUrl = new URL(".", location.href).href.replace(/\/$/, "");

/** A refusal, or with status 0, no answer at all. */
export class ApiError extends Error {
  constructor(status, detail) {
    super(detail);
    this.status = status;
  }
}

export const getNetwork = (token) => request("GET", "network", { token });
export const listQueries = (limit) => request("GET", `queries?limit=${limit}&brief=true`);
export const getQuery = (id) => request("GET", `queries/${id}`);

const wholeResults = new Map();

/** A list leaves out the groups and the ties between them. A result never changes, so one fetch does. */
export async function inFull(query) {
  if (!query.question.groups || !query.result || query.result.mixing) return query;
  if (!wholeResults.has(query.id)) wholeResults.set(query.id, (await getQuery(query.id)).result);
  return { ...query, result: wholeResults.get(query.id) };
}

export const previewQuery = (body, guess) =>
  request("POST", guess ? `previews?mean_degree=${encodeURIComponent(guess)}` : "previews", { body });
export const shareResult = (id, isShared) =>
  request(isShared ? "PUT" : "DELETE", `queries/${id}/sharing`);
export const startQuery = (body) => request("POST", "queries", { body });
export const cancelQuery = (id) => request("DELETE", `queries/${id}`);
export const listMembers = (after, limit) =>
  request("GET", `members?${new URLSearchParams({ after, limit })}`);
export const invite = (users, address) =>
  request("POST", "invitations", { body: { users, address: address || undefined } });
export const listInvitations = (limit) => request("GET", `invitations?limit=${limit}`);
export const revoke = (users) => request("POST", "revocations", { body: { users } });
export const deleteResult = (id) => request("DELETE", `results/${id}`);
export const removeMembers = (users) => request("POST", "removals", { body: { users } });

async function request(method, path, { body, token = currentToken() } = {}) {
  const response = await fetch(`v1/${path}`, {
    method,
    headers: { authorization: `Bearer ${token}`, "content-type": "application/json" },
    body: JSON.stringify(body),
    cache: "no-store",
    signal: AbortSignal.timeout(PATIENCE_MS),
  }).catch(() => {
    throw new ApiError(0, "the analyst is not answering");
  });
  const answer = await response.json().catch(() => null);
  if (response.ok && answer) return answer;
  const unexplained = `no usable answer came from the analyst (HTTP ${response.status})`;
  throw new ApiError(response.status, answer?.detail ?? unexplained);
}
