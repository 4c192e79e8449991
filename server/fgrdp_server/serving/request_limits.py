"""What every request passes first: the rate limit and the size limit. It also keeps the metrics."""

import hashlib
import logging
import time

from starlette.datastructures import Headers
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from fgrdp_protocol.limits import MAX_BODY_BYTES
from fgrdp_server.api.problems import Problem
from fgrdp_server.runtime.replica import Replica

log = logging.getLogger(__name__)
_SMALL_BODY_BYTES = 64 << 10
_BULK_ROUTES = (
    "/enrolments",
    "/departures",
    "/invitations",
    "/removals",
    "/reports",
    "/queries",
    "/previews",
)
_MOST_CALLERS = 100_000


class RequestLimits:
    def __init__(self, app: ASGIApp, replica: Replica) -> None:
        self._app, self._replica = app, replica
        # For each caller, the time until which its past requests have used up its rate.
        self._busy_until: dict[bytes | str, float] = {}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        headers, started, status = Headers(scope=scope), time.perf_counter(), 500
        bearer = hashlib.sha256(headers.get("authorization", "").encode()).digest()

        async def watch(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                message["headers"] = [*message["headers"], (b"x-content-type-options", b"nosniff")]
                # Only a valid token earns a rate of its own; made-up ones share their address's.
                if scope.get("fgrdp.authorized"):
                    self._busy_until.setdefault(bearer, 0)
            await send(message)

        try:
            address = scope["client"][0] if scope.get("client") else ""
            self._admit(bearer if bearer in self._busy_until else address)
            limit = MAX_BODY_BYTES if scope["path"].endswith(_BULK_ROUTES) else _SMALL_BODY_BYTES
            limited = _limited(receive, headers.get("content-length", ""), limit)
        except Problem as problem:
            await problem.response()(scope, receive, watch)
        else:
            await self._app(scope, limited, watch)
        finally:
            self._record(scope, status, time.perf_counter() - started)

    def _admit(self, caller: bytes | str) -> None:
        settings = self._replica.settings
        now = settings.clock()
        busy_until = max(self._busy_until.get(caller, 0), now) + 1 / settings.requests_per_second
        if busy_until > now + settings.burst_seconds:
            detail = f"more than {settings.requests_per_second:g} requests a second; slow down"
            raise Problem("rate-limited", detail, {"retry-after": "1"})
        if len(self._busy_until) >= _MOST_CALLERS:
            self._busy_until.clear()
        self._busy_until[caller] = busy_until

    def _record(self, scope: Scope, status: int, seconds: float) -> None:
        # The route's name, never the path, which a caller could fill with anything.
        route = getattr(scope.get("route"), "name", "other")
        self._replica.metrics.requests.labels(route, status).observe(seconds)
        if status >= 400 and status != 429:
            log.info("request refused", extra={"route": route, "status": status})


def _limited(receive: Receive, declared: str, limit: int) -> Receive:
    too_large = Problem("body-too-large", f"this route takes at most {limit:,} bytes")
    if declared.isdecimal() and (len(declared) > 18 or int(declared) > limit):
        raise too_large
    received = 0

    async def counting() -> Message:
        nonlocal received
        message = await receive()
        received += len(message.get("body", b""))
        if received > limit:
            raise too_large
        return message

    return counting
