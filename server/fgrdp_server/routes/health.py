"""The routes for monitoring, which need no token."""

from fastapi import APIRouter
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest

from fgrdp_server.routes.common import ForAnyone

router = APIRouter(tags=["monitoring"])


@router.get("/healthz")
def health(replica: ForAnyone) -> dict[str, str]:
    """Succeeds while this replica can read its database."""
    replica.queries.work()
    return {"status": "ok"}


@router.get("/metrics", response_class=PlainTextResponse)
def metrics(replica: ForAnyone) -> PlainTextResponse:
    return PlainTextResponse(
        generate_latest(replica.metrics.registry), media_type=CONTENT_TYPE_LATEST
    )
