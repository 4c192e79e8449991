"""The routes that agents call."""

import logging
from collections import Counter
from typing import Annotated

from fastapi import Query, Request, Response
from starlette.concurrency import run_in_threadpool

from fgrdp_protocol.limits import MAX_USERS
from fgrdp_protocol.public.fields import RoundName
from fgrdp_protocol.public.messages import (
    Batch,
    Departure,
    DirectorySummary,
    Enrolment,
    History,
    Leaver,
    Marks,
    MarksReceipt,
    Receipt,
    Standing,
    Work,
)
from fgrdp_protocol.wire.compact import CompactAnnouncement
from fgrdp_protocol.wire.older import NamedAnnouncement, features_of
from fgrdp_server.api.problems import Problem
from fgrdp_server.members.marks import take_marks
from fgrdp_server.members.membership import secret_hash
from fgrdp_server.queries.accept_reports import Delivery
from fgrdp_server.routes.authentication import make_router, replica_of
from fgrdp_server.routes.ranges import in_range

log = logging.getLogger(__name__)
router, open_router = make_router("agents", needs="session"), make_router("agents", needs=None)
_IMMUTABLE = {"cache-control": "private, max-age=86400, immutable"}
_BYTES = "application/octet-stream"
_Entry = Annotated[int, Query(ge=0, le=MAX_USERS)]
_Features = Annotated[
    str | None,
    Query(
        pattern="^[a-z0-9_.,-]{1,4000}$", description="Those that it knows, with commas between."
    ),
]


@open_router.post("/enrolments")
def enrol(
    enrolment: Enrolment,
    request: Request,
    features: _Features = None,
    form: Annotated[int, Query(ge=1, description="For agents that name no features.")] = 1,
) -> Receipt:
    """Enrol users by invitation, or bring enrolled ones online. Safe to repeat."""
    replica = replica_of(request)
    known = features_of(form) if features is None else frozenset(features.split(","))
    receipt = replica.members.enrol(enrolment, known)
    replica.known_sessions.pop(secret_hash(enrolment.session), None)
    log.info("enrolment", extra={"users": len(enrolment.users), "refused": len(receipt.refused)})
    return receipt


@open_router.post("/departures")
async def leave(departure: Departure, request: Request) -> Receipt:
    """Withdraw users. No round waits for them any longer, and they may enrol again."""
    replica = replica_of(request)
    receipt = await run_in_threadpool(replica.members.withdraw, departure)
    if len(receipt.refused) < len(departure.users):
        await replica.note_departures()
    return receipt


@open_router.post("/histories")
def get_history(member: Leaver, request: Request) -> History:
    """The queries that asked a member, and the results that were shared with her."""
    return replica_of(request).queries.history_of(member)


@router.post("/standing")
async def tell_standing(standing: Standing, request: Request) -> Receipt:
    """What this session's users would accept of the next query. It is optional."""
    replica_of(request).standings[request.state.session] = standing.model_dump_json()
    return Receipt(refused=[])


@router.post("/marks")
def move_marks(given: Marks, request: Request) -> MarksReceipt:
    """Refuses a mark if another copy of the same ledger has got further. It is optional."""
    return take_marks(replica_of(request).database, given.marks)


@router.get("/directory/summary")
def get_directory_summary(request: Request) -> DirectorySummary:
    return replica_of(request).members.summary()


@router.get("/work", response_model_exclude_none=True)
async def wait_for_work(request: Request, after: str = "") -> Work:
    """A long poll: answers once the open queries differ from those of the cursor `after`."""
    return await replica_of(request).wait_for_work(after, request.state.caller)


@router.get("/directory", response_class=Response, responses={200: {"content": {_BYTES: {}}}})
async def get_directory(request: Request, start: _Entry, stop: _Entry) -> Response:
    """The keys of the entries from `start` up to, but not including, `stop`."""
    replica = replica_of(request)
    if (keys := replica.directory.known(start, stop)) is None:
        keys = await run_in_threadpool(replica.members.entries, start, stop)
    if not keys:
        raise Problem("bad-range", "the directory has no such entries")
    return in_range(request, keys, _BYTES, {})


@router.get("/queries/{id}/rounds/{round}", response_model=NamedAnnouncement | CompactAnnouncement)
async def get_announcement(id: str, round: RoundName, request: Request) -> Response:
    replica = replica_of(request)
    if (body := replica.queries.known_announcement(id, round)) is None:
        body = await run_in_threadpool(replica.queries.announcement, id, round)
    response = in_range(request, body, "application/json", _IMMUTABLE)
    replica.sent[id, round] += len(response.body)
    return response


@router.post("/queries/{id}/rounds/{round}/reports")
async def submit_reports(id: str, round: RoundName, batch: Batch, request: Request) -> Receipt:
    """An identical retry is accepted and counted once; a different second report is refused."""
    replica = replica_of(request)
    receipt = await replica.group_commit.submit(
        id, round, Delivery(batch, len(await request.body()))
    )
    outcomes = Counter[str](refusal.type for refusal in receipt.refused)
    outcomes["accepted"] = len(batch.reports) - len(receipt.refused)
    for outcome, count in outcomes.items():
        replica.metrics.reports.labels(round, outcome).inc(count)
    return receipt
