"""The operator's client for a running analyst."""

import itertools
import json
import os
import re
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, Self
from urllib.parse import quote

from fgrdp_client.link import Link, Refused, Unreachable
from fgrdp_protocol.errors import InputError, RunError
from fgrdp_protocol.public.invitations import ADDRESS
from fgrdp_protocol.public.question import Question
from fgrdp_server.config.token import VARIABLE, checked

Json = dict[str, Any]
OnProgress = Callable[[Json], None]
_RESTART_PATIENCE = 120.0
_STATUSES_AT_ONCE, _USERS_AT_ONCE = 500, 4000


class Analyst:
    """A running analyst service. The token defaults to the variable FGRDP_TOKEN."""

    def __init__(
        self, url: str, token: str | None = None, *, ca_file: str | Path | None = None
    ) -> None:
        token = (token or os.environ.get(VARIABLE, "")).strip()
        if not token:
            raise InputError(f"the analyst's token is needed; set {VARIABLE} (see `fgrdp token`)")
        self._token = checked(token, "use")
        self._link = Link(url, None if ca_file is None else Path(ca_file))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._link.close()

    def query(self, *, on_progress: OnProgress | None = None, **options: Any) -> Json:
        """Run one query and return its result. The options are those of `POST /v1/queries`.

        `on_progress` is given the query's status as it goes. If waiting is interrupted, the query
        is cancelled.
        """
        status = self.start(**options)
        try:
            return self._result(status, on_progress)
        except (KeyboardInterrupt, SystemExit):
            with suppress(InputError, RunError):
                self._call("DELETE", _path(status["id"]))
            raise

    def start(self, **options: Any) -> Json:
        """Start a query, and return its status without waiting. Its `id` is for `wait`."""
        status: Json = self._call("POST", "/v1/queries", Question.of(**options), repeatable=False)
        return status

    def status(self, query: str) -> Json:
        status: Json = self._call("GET", _path(query))
        return status

    def wait(self, query: str, *, on_progress: OnProgress | None = None) -> Json:
        """The result of a query, once it has ended."""
        return self._result(self.status(query), on_progress)

    def queries(self, limit: int = 100) -> list[Json]:
        """The statuses of the newest queries, each with its `result` if it has one."""
        found: list[Json] = []
        while (size := min(limit - len(found), _STATUSES_AT_ONCE)) > 0:
            found += (page := self._call("GET", f"/v1/queries?limit={size}&offset={len(found)}"))
            if len(page) < size:
                break
        return found

    def results_csv(self) -> str:
        """All finished queries, with a row for each statistic."""
        text = ""
        for offset in itertools.count(0, _STATUSES_AT_ONCE):
            page = self._fetch("GET", f"/v1/results.csv?limit={_STATUSES_AT_ONCE}&offset={offset}")
            header, end, rows = page.decode().partition("\n")
            text = (text or header + end) + rows
            if not rows:
                break
        return text

    def _result(self, status: Json, on_progress: OnProgress | None) -> Json:
        pause = 0.02
        try:
            while True:
                if on_progress:
                    on_progress(status)
                if status["ended_at"] is not None:
                    break
                time.sleep(pause := min(1.1 * pause, 0.25))
                status = self._call("GET", _path(status["id"]), patience=_RESTART_PATIENCE)
        except Unreachable as error:
            raise RunError(f"lost touch during query {status['id']}: {error}") from None
        if status["status"] == "cancelled":
            raise RunError(f"query {status['id']} was cancelled")
        if status["status"] == "failed":
            raise RunError(f"the query failed: {status['error']}")
        result: Json = status["result"]
        return result

    def preview(self, *, mean_degree: float | None = None, **options: Any) -> Json:
        """What such a query would charge and transfer, and who is online. Nothing is spent.

        With a guess at the `mean_degree`, the forecast needs no earlier query.
        """
        guess = "" if mean_degree is None else f"?mean_degree={quote(str(mean_degree))}"
        preview: Json = self._call("POST", f"/v1/previews{guess}", Question.of(**options))
        return preview

    def share(self, query: str, *, undo: bool = False) -> Json:
        """Let those who joined a query read its result. Gives its status."""
        status: Json = self._call("DELETE" if undo else "PUT", f"{_path(query)}/sharing")
        return status

    def delete(self, query: str) -> None:
        """Forget a query that has ended, with its result."""
        self._call("DELETE", f"/v1/results/{quote(query, safe='')}", repeatable=False)

    def network(self) -> Json:
        """How many users are enrolled and online, by level."""
        network: Json = self._call("GET", "/v1/network")
        return network

    def members(self) -> list[Json]:
        """Everyone who has enrolled, with her `level`, `status` and `last_seen`."""
        return self._by_id("/v1/members")

    def invitations(self) -> list[Json]:
        """Those that are unused, each with its `user` and `issued_at`."""
        return self._by_id("/v1/invitations")

    def _by_id(self, path: str) -> list[Json]:
        found: list[Json] = []
        after = ""
        while page := self._call("GET", f"{path}?limit=1000&after={quote(after, safe='')}"):
            found += page
            after = page[-1]["user"]
        return found

    def invite(self, *users: str, address: str | None = None) -> dict[str, str]:
        """An invitation for each user id. It may carry the `address` at which she is to join."""
        if address is not None and not re.fullmatch(ADDRESS, address):
            raise InputError(f"{address!r} is no address; write it like https://fgrdp.example.org")
        replies = self._in_batches(
            "/v1/invitations", users, {"address": address} if address else {}
        )
        return {user: each for reply in replies for user, each in reply["invitations"].items()}

    def remove(self, *users: str) -> dict[str, list[str]]:
        """Gives the ids that were `removed`, whose invitations were `revoked`, or are `unknown`."""
        replies = self._in_batches("/v1/removals", users, {})
        return {key: [id for reply in replies for id in reply[key]] for key in replies[0]}

    def revoke(self, *users: str) -> list[str]:
        """Void their unused invitations. Gives those who had one on record."""
        return [
            id
            for reply in self._in_batches("/v1/revocations", users, {})
            for id in reply["revoked"]
        ]

    def _in_batches(self, path: str, users: Sequence[object], more: Json) -> list[Json]:
        ids = [str(user) for user in users]
        starts = range(0, max(len(ids), 1), _USERS_AT_ONCE)
        return [
            self._call("POST", path, {"users": ids[at : at + _USERS_AT_ONCE]} | more)
            for at in starts
        ]

    def _call(self, method: str, path: str, body: Question | Json | None = None, **how: Any) -> Any:
        try:
            return json.loads(self._fetch(method, path, body, **how))
        except json.JSONDecodeError:
            raise InputError("the reply is not JSON; is this an fgrdp analyst's address?") from None

    def _fetch(
        self,
        method: str,
        path: str,
        body: Question | Json | None = None,
        patience: float = 2,
        repeatable: bool = True,
    ) -> bytes:
        # An older analyst would refuse a field that it does not know, even a null one.
        fields = body.as_given() if isinstance(body, Question) else body
        try:
            return self._link.request(
                method,
                path,
                token=self._token,
                body=None if fields is None else json.dumps(fields),
                patience=patience,
                repeatable=repeatable,
            ).body
        except Refused as refusal:
            kind = InputError if refusal.status in (401, 404, 413, 422) else RunError
            raise kind(str(refusal)) from None


def _path(query: str) -> str:
    return f"/v1/queries/{quote(query, safe='')}"
