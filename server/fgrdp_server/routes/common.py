"""What the routes share: the replica, the two kinds of caller, and how bodies are read."""

import hmac
from collections.abc import Callable, Coroutine
from typing import Annotated, Any

import pydantic_core
from fastapi import APIRouter, Depends, Request, Response
from fastapi.routing import APIRoute
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import MutableHeaders
from starlette.requests import ClientDisconnect

from fgrdp_server.membership import secret_hash
from fgrdp_server.problems import MEDIA_TYPE, Problem, ProblemDocument
from fgrdp_server.replica import Replica

_CHALLENGE = {"www-authenticate": "Bearer"}
_token = HTTPBearer(scheme_name="token", description="The analyst's token.", auto_error=False)
_session = HTTPBearer(scheme_name="session", description="From an enrolment.", auto_error=False)


async def _replica(request: Request) -> Replica:
    replica: Replica = request.app.state.replica
    return replica


async def _for_operator(
    request: Request, bearer: Annotated[HTTPAuthorizationCredentials | None, Depends(_token)]
) -> Replica:
    replica = await _replica(request)
    expected = secret_hash(replica.settings.token)
    if not bearer or not hmac.compare_digest(secret_hash(bearer.credentials), expected):
        detail = "the analyst's token is missing or wrong; `fgrdp token` shows it"
        raise Problem("unauthorized", detail, _CHALLENGE)
    request.scope["fgrdp.authorized"] = True
    return replica


async def _for_agent(
    request: Request, bearer: Annotated[HTTPAuthorizationCredentials | None, Depends(_session)]
) -> Replica:
    replica, session = await _replica(request), secret_hash(bearer.credentials if bearer else "")
    if (form := replica.known_sessions.get(session)) is None:
        if (form := await run_in_threadpool(replica.members.form_of, session)) is None:
            detail = "the session is missing or unknown; enrol again"
            raise Problem("unauthorized", detail, _CHALLENGE)
        replica.known_sessions[session] = form
    request.state.form = form
    replica.seen[session] = replica.settings.clock()
    request.scope["fgrdp.authorized"] = True
    return replica


ForAnyone = Annotated[Replica, Depends(_replica)]
ForOperator = Annotated[Replica, Depends(_for_operator)]
ForAgent = Annotated[Replica, Depends(_for_agent)]


class _JsonRequest(Request):
    parsed: Any = None

    async def json(self) -> Any:
        return self.parsed


class _JsonRoute(APIRoute):
    """Reads every body as JSON, with a parser that limits nesting.

    `curl -d` labels JSON as a form. Accepting that is safe, since no cookie ever signs anyone in.
    """

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()

        async def handle_as_json(plain: Request) -> Response:
            MutableHeaders(scope=plain.scope)["content-type"] = "application/json"
            request = _JsonRequest(plain.scope, plain.receive)
            try:
                if body := await request.body():
                    request.parsed = pydantic_core.from_json(body)
            except (ValueError, ClientDisconnect) as error:
                raise Problem("invalid-request", f"the body is not valid JSON: {error}") from None
            return await handle(request)

        return handle_as_json


def make_router(tag: str) -> APIRouter:
    content = {MEDIA_TYPE: {"schema": ProblemDocument.model_json_schema()}}
    refusal = {"description": "A named refusal.", "content": content}
    return APIRouter(prefix="/v1", tags=[tag], route_class=_JsonRoute, responses={"4XX": refusal})
