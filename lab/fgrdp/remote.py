"""The operator's client for a running analyst."""

import json
import os
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, Self
from urllib.parse import quote

from fgrdp_client.link import Link, Refused, Unreachable
from fgrdp_protocol.errors import InputError, RunError
from fgrdp_protocol.question import Question
from fgrdp_server.token import VARIABLE, checked

Json = dict[str, Any]
OnProgress = Callable[[Json], None]
_RESTART_PATIENCE = 120.0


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
        status = self._call("POST", "/v1/queries", Question.of(**options), repeatable=False)
        path, pause = f"/v1/queries/{quote(status['id'])}", 0.02
        try:
            while True:
                if on_progress:
                    on_progress(status)
                if status["ended_at"] is not None:
                    break
                time.sleep(pause := min(1.1 * pause, 0.25))
                status = self._call("GET", path, patience=_RESTART_PATIENCE)
        except (KeyboardInterrupt, SystemExit):
            with suppress(InputError, RunError):
                self._call("DELETE", path)
            raise
        except Unreachable as error:
            raise RunError(f"lost touch during query {status['id']}: {error}") from None
        if status["status"] == "cancelled":
            raise RunError(f"query {status['id']} was cancelled")
        if status["status"] == "failed":
            raise RunError(f"the query failed: {status['error']}")
        result: Json = status["result"]
        return result

    def preview(self, **options: Any) -> Json:
        """What such a query would charge and transfer, and who is online. Nothing is spent."""
        return self._call("POST", "/v1/previews", Question.of(**options))

    def network(self) -> Json:
        """How many users are enrolled and online, by level."""
        return self._call("GET", "/v1/network")

    def invite(self, *users: str) -> dict[str, str]:
        """An invitation for each user id."""
        body = {"users": [str(user) for user in users]}
        invitations: dict[str, str] = self._call("POST", "/v1/invitations", body)["invitations"]
        return invitations

    def _call(
        self,
        method: str,
        path: str,
        body: Question | Json | None = None,
        patience: float = 2,
        repeatable: bool = True,
    ) -> Json:
        # An older analyst would refuse a field that it does not know, even a null one.
        text = json.dumps(
            body.model_dump(exclude_none=True) if isinstance(body, Question) else body
        )
        try:
            reply = self._link.request(
                method,
                path,
                token=self._token,
                body=None if body is None else text,
                patience=patience,
                repeatable=repeatable,
            )
            document: Json = json.loads(reply.body)
        except Refused as refusal:
            kind = InputError if refusal.status in (401, 404, 413, 422) else RunError
            raise kind(str(refusal)) from None
        except json.JSONDecodeError:
            raise InputError("the reply is not JSON; is this an fgrdp analyst's address?") from None
        return document
