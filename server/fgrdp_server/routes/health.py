"""The routes for monitoring, which need no token."""

from fastapi import APIRouter, Request
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest

from fgrdp_server.routes.authentication import replica_of

router = APIRouter(tags=["monitoring"])


@router.get("/healthz")
def health(request: Request) -> dict[str, str]:
    """Succeeds while this replica can write to its database, and no round is stuck."""
    replica_of(request).queries.check_health()
    return {"status": "ok"}


@router.get("/metrics", response_class=PlainTextResponse)
def metrics(request: Request) -> PlainTextResponse:
    return PlainTextResponse(
        generate_latest(replica_of(request).metrics.registry), media_type=CONTENT_TYPE_LATEST
    )
