"""The routes that agents call."""

import logging
import re
from collections import Counter
from typing import Annotated

from fastapi import BackgroundTasks, Header, Request, Response
from fastapi.responses import StreamingResponse
from starlette.concurrency import run_in_threadpool

from fgrdp_protocol.board import Announcement, Round
from fgrdp_protocol.messages import Batch, Enrolment, Receipt, Work
from fgrdp_server.problems import Problem
from fgrdp_server.routes.common import ForAgent, ForAnyone, make_router

log = logging.getLogger(__name__)
router = make_router("agents")
_IMMUTABLE = {"cache-control": "private, max-age=86400, immutable"}
_BYTES = "application/octet-stream"


@router.post("/enrolments")
def enrol(enrolment: Enrolment, replica: ForAnyone) -> Receipt:
    """Enrol users by invitation, or bring enrolled ones online. Safe to repeat."""
    receipt = replica.members.enrol(enrolment)
    log.info("enrolment", extra={"users": len(enrolment.users), "refused": len(receipt.refused)})
    return receipt


@router.get("/work")
async def wait_for_work(replica: ForAgent, after: str = "") -> Work:
    """A long poll: answers once the open queries differ from those of the cursor `after`."""
    return await replica.wait_for_work(after)


@router.get("/queries/{id}/rounds/{round}", response_model=Announcement)
async def get_announcement(id: str, round: Round, replica: ForAgent) -> Response:
    if (body := replica.queries.known_announcement(id, round)) is None:
        body = await run_in_threadpool(replica.queries.announcement, id, round)
    replica.sent[id, round] += len(body)
    return Response(body, headers=_IMMUTABLE, media_type="application/json")


@router.post("/queries/{id}/rounds/{round}/reports")
async def submit_reports(
    id: str, round: Round, batch: Batch, replica: ForAgent, request: Request, later: BackgroundTasks
) -> Receipt:
    """An identical retry is accepted and counted once; a different second report is refused."""
    size = len(await request.body())
    receipt, is_over = await run_in_threadpool(replica.queries.submit, id, round, batch, size)
    outcomes = Counter[str](refusal.type for refusal in receipt.refused)
    outcomes["accepted"] = len(batch.reports) - len(receipt.refused)
    for outcome, count in outcomes.items():
        replica.metrics.reports.labels(round, outcome).inc(count)
    if is_over:
        later.add_task(replica.advance)
    return receipt


@router.get(
    "/queries/{id}/matrix",
    response_class=Response,
    responses={
        200: {"content": {_BYTES: {}}},
        206: {"content": {_BYTES: {}}, "description": "The range that was asked for."},
        304: {"description": "The cached copy is current."},
    },
)
async def get_matrix(
    id: str,
    replica: ForAgent,
    range: Annotated[str, Header()] = "",
    if_none_match: Annotated[str, Header()] = "",
) -> Response:
    """The noisy matrix, which never changes once it is published."""
    layout = await run_in_threadpool(replica.queries.matrix_layout, id)
    headers = _IMMUTABLE | {"accept-ranges": "bytes", "etag": f'"{id}"'}
    if headers["etag"] in if_none_match:
        return Response(status_code=304, headers=headers)
    part = _parse_range(range, layout.size)
    start, stop = part or (0, layout.size)
    headers["content-length"] = str(stop - start)
    if part:
        headers["content-range"] = f"bytes {start}-{stop - 1}/{layout.size}"
    replica.sent[id, "counts"] += stop - start
    blocks = replica.queries.matrix(id, layout, start, stop)
    return StreamingResponse(blocks, 206 if part else 200, headers, _BYTES)


def _parse_range(header: str, size: int) -> tuple[int, int] | None:
    """One range of bytes. As RFC 9110 allows, anything else gets the whole."""
    match = re.fullmatch(r"bytes=([0-9]{0,18})-([0-9]{0,18})", header)
    if not match or not any(match.groups()):
        return None
    first, last = match.groups()
    start = int(first) if first else max(size - int(last), 0)
    stop = min(int(last) + 1, size) if first and last else size
    if start >= stop:
        detail = f"the matrix has {size:,} bytes"
        raise Problem("bad-range", detail, {"content-range": f"bytes */{size}"})
    return start, stop
