"""Routers that check their callers: the operator by her token, and an agent by its session.

A caller is checked before the body is read. FastAPI's dependencies would come after that, and
cost more than most of these routes do.
"""

import hmac
from collections.abc import Callable, Coroutine
from typing import Any, Literal

from fastapi import APIRouter, Request, Response
from fastapi.routing import APIRoute
from starlette.concurrency import run_in_threadpool

from fgrdp_server.api.problems import MEDIA_TYPE, Problem, ProblemDocument
from fgrdp_server.members.membership import secret_hash
from fgrdp_server.routes.bodies import read_json
from fgrdp_server.runtime.replica import Replica

SECURITY_SCHEMES = {
    "token": {"type": "http", "scheme": "bearer", "description": "The analyst's token."},
    "session": {"type": "http", "scheme": "bearer", "description": "From an enrolment."},
}
_CHALLENGE = {"www-authenticate": "Bearer"}


def replica_of(request: Request) -> Replica:
    replica: Replica = request.app.state.replica
    return replica


async def _check_token(request: Request, shown: bytes) -> None:
    if not hmac.compare_digest(shown, secret_hash(replica_of(request).settings.token)):
        detail = "the analyst's token is missing or wrong; `fgrdp token` shows it"
        raise Problem("unauthorized", detail, _CHALLENGE)


async def _check_session(request: Request, session: bytes) -> None:
    replica = replica_of(request)
    if (caller := replica.known_sessions.get(session)) is None:
        found = await run_in_threadpool(replica.members.callers, [session])
        if (caller := found.get(session)) is None:
            detail = "the session is missing or unknown; enrol again"
            raise Problem("unauthorized", detail, _CHALLENGE)
        replica.known_sessions[session] = caller
    request.state.caller, request.state.session = caller, session
    replica.seen[session] = replica.settings.clock()


def make_router(tag: str, needs: Literal["token", "session"] | None) -> APIRouter:
    class Route(APIRoute):
        def __init__(self, *arguments: Any, **named: Any) -> None:
            named["openapi_extra"] = needs and {"security": [{needs: []}]}
            super().__init__(*arguments, **named)

        def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
            handle = super().get_route_handler()

            async def check_and_handle(request: Request) -> Response:
                if needs:
                    scheme, _, secret = request.headers.get("authorization", "").partition(" ")
                    secret = secret.strip() if scheme.lower() == "bearer" else ""
                    check = _check_token if needs == "token" else _check_session
                    await check(request, secret_hash(secret))
                    request.scope["fgrdp.authorized"] = True
                return await handle(await read_json(request) if self.body_field else request)

            return check_and_handle

    content = {MEDIA_TYPE: {"schema": ProblemDocument.model_json_schema()}}
    refusal = {"description": "A named refusal.", "content": content}
    return APIRouter(prefix="/v1", tags=[tag], route_class=Route, responses={"4XX": refusal})
