"""The analyst as an ASGI application."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException

from fgrdp_protocol import __version__
from fgrdp_protocol.public.question import describe
from fgrdp_server.api.problems import Problem, ProblemType
from fgrdp_server.routes import agents, dashboard, health, http_reference, matrix, operator
from fgrdp_server.routes.authentication import SECURITY_SCHEMES
from fgrdp_server.runtime.replica import Replica
from fgrdp_server.serving.request_limits import RequestLimits
from fgrdp_server.storage.database import OUTAGES

_FROM_STATUS: dict[int, ProblemType] = {404: "not-found", 405: "method-not-allowed"}
_EARLIER_NAMES = {"Invitees": "Users", "Announcement": "NamedAnnouncement", "Plan": "NamedPlan"}
"""Of schemas, for clients that were generated from an earlier document."""
_TAGS = [
    {"name": "operator", "description": "Queries and members. These need the analyst's token."},
    {"name": "monitoring", "description": "These need no token."},
    {"name": "agents", "description": "What users' agents call."},
]


def create_app(replica: Replica) -> FastAPI:
    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        await replica.advance()
        upkeep = asyncio.create_task(replica.keep_up())
        yield
        upkeep.cancel()
        with suppress(asyncio.CancelledError):
            await upkeep
        replica.database.close()

    app = FastAPI(
        title="fgrdp analyst",
        version=__version__,
        summary="Graph statistics under fine-grained local differential privacy.",
        openapi_tags=_TAGS,
        lifespan=lifespan,
        # FastAPI's own pages load scripts from a CDN, so `http_reference` serves /docs.
        docs_url=None,
        redoc_url=None,
        # It would record the failed validation of a body, which may hold secrets.
        telemetry={"tracing": False, "metrics": False, "logs": False},
    )
    app.state.replica = replica
    # Routes are tried in this order, so the busiest come first. `include_router` would have each
    # request matched twice.
    for routes in (agents, matrix, operator, health, dashboard, http_reference):
        app.router.routes += routes.router.routes
    app.router.routes += agents.open_router.routes

    def openapi() -> dict[str, Any]:
        document = FastAPI.openapi(app)
        document["components"]["securitySchemes"] = SECURITY_SCHEMES
        schemas = document["components"]["schemas"]
        schemas |= {old: schemas[new] | {"title": old} for old, new in _EARLIER_NAMES.items()}
        return document

    app.openapi = openapi  # type: ignore[method-assign]
    for kind in (Problem, RequestValidationError, HTTPException, *OUTAGES, Exception):
        app.add_exception_handler(kind, _as_problem)
    app.add_middleware(RequestLimits, replica=replica)
    return app


async def _as_problem(_: Request, error: Exception) -> Response:
    match error:
        case Problem():
            problem = error
        case RequestValidationError():
            problem = Problem("invalid-request", describe(error.errors()))
        case HTTPException():
            type_ = _FROM_STATUS.get(error.status_code, "invalid-request")
            problem = Problem(type_, error.detail, error.headers)
        case _ if isinstance(error, OUTAGES):
            detail = "the database is not answering, or its disk is full; try again"
            problem = Problem("storage-unavailable", detail)
        case _:
            problem = Problem("internal-error", "the analyst failed; see its log")
    return problem.response()
