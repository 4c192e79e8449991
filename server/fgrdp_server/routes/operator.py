"""The routes that need the analyst's token."""

from typing import Annotated

from fastapi import Query, Request, Response
from starlette.concurrency import run_in_threadpool

from fgrdp_protocol.question import Question
from fgrdp_server.documents import Invitations, Invitees, Network, Preview, QueryStatus
from fgrdp_server.preview import preview
from fgrdp_server.routes.common import make_router, replica_of

router = make_router("operator", needs="token")


@router.post("/queries", status_code=201)
async def start_query(question: Question, request: Request, response: Response) -> QueryStatus:
    replica = replica_of(request)
    status = await run_in_threadpool(replica.queries.start, question)
    await replica.advance()
    response.headers["location"] = f"/v1/queries/{status.id}"
    return status


@router.get("/queries")
def list_queries(
    request: Request,
    limit: Annotated[int, Query(ge=1, le=1000)] = 100,
    offset: Annotated[int, Query(ge=0, le=10**9)] = 0,
) -> list[QueryStatus]:
    """Newest first."""
    return replica_of(request).queries.recent(limit, offset)


@router.get("/queries/{id}")
def get_query(id: str, request: Request) -> QueryStatus:
    return replica_of(request).queries.status(id)


@router.delete("/queries/{id}")
async def cancel_query(id: str, request: Request) -> QueryStatus:
    """Users who have joined stay charged."""
    replica = replica_of(request)
    status = await run_in_threadpool(replica.queries.cancel, id)
    await replica.advance()
    return status


@router.post("/previews")
def preview_query(question: Question, request: Request) -> Preview:
    """What the query would cost. Nobody is asked or charged."""
    replica = replica_of(request)
    members = replica.members
    return preview(question, members.network(), members.census(), replica.settings)


@router.get("/network")
def get_network(request: Request) -> Network:
    return replica_of(request).members.network()


@router.post("/invitations")
def invite(invitees: Invitees, request: Request) -> Invitations:
    """A new invitation for an enrolled user replaces her credential once she uses it."""
    return Invitations(invitations=replica_of(request).members.invite(invitees.users))
