"""The routes that need the analyst's token."""

from typing import Annotated

from fastapi import Body, Query, Request, Response
from starlette.concurrency import run_in_threadpool

from fgrdp_protocol.public.question import Question
from fgrdp_protocol.stats import DEFAULT
from fgrdp_server.api.csv_export import as_csv
from fgrdp_server.api.operator_models import (
    Deletion,
    InvitationOrder,
    Invitations,
    Member,
    Network,
    Preview,
    QueryStatus,
    Removal,
    Revocation,
    UnusedInvitation,
    Users,
)
from fgrdp_server.routes.authentication import make_router, replica_of

router = make_router("operator", needs="token")
_Limit = Annotated[int, Query(ge=1, le=1000)]
_Offset = Annotated[int, Query(ge=0, le=10**9)]
_After = Annotated[str, Query(pattern=r"^[^\x00]*$")]
# Without examples, /docs makes up its own, with a download of 1 byte and ids of random signs.
_Question = Annotated[
    Question,
    Body(openapi_examples={"two levels": {"value": {"stat": DEFAULT.name, "epsilon": [1, 2]}}}),
]
_TWO_USERS = Body(openapi_examples={"two users": {"value": {"users": ["ann", "bo"]}}})
_MeanDegree = Annotated[
    float | None,
    Query(gt=0, le=10**7, description="A guess at a member's friends among the members."),
]


@router.post("/queries", status_code=201)
async def start_query(question: _Question, request: Request, response: Response) -> QueryStatus:
    replica = replica_of(request)
    await replica.store_news()
    status = await run_in_threadpool(replica.queries.start, question)
    await replica.advance()
    response.headers["location"] = f"/v1/queries/{status.id}"
    return status


@router.get("/queries")
def list_queries(
    request: Request, limit: _Limit = 100, offset: _Offset = 0, brief: bool = False
) -> list[QueryStatus]:
    """Newest first. With `brief`, a result's `mixing` and `groups` are null."""
    return replica_of(request).queries.recent(limit, offset, is_brief=brief)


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


@router.put("/queries/{id}/sharing")
def share_result(id: str, request: Request) -> QueryStatus:
    """Let those who joined the query read its result."""
    return replica_of(request).queries.share(id, is_shared=True)


@router.delete("/queries/{id}/sharing")
def stop_sharing(id: str, request: Request) -> QueryStatus:
    return replica_of(request).queries.share(id, is_shared=False)


@router.get("/results.csv", response_class=Response, responses={200: {"content": {"text/csv": {}}}})
def export_results(request: Request, limit: _Limit = 1000, offset: _Offset = 0) -> Response:
    """The finished queries, newest first, with a row for each statistic."""
    done = replica_of(request).queries.recent(limit, offset, only_done=True)
    return Response(as_csv(done), media_type="text/csv")


@router.delete("/results/{id}")
def delete_result(id: str, request: Request) -> Deletion:
    """Forget a query that has ended, with its result. Its users stay charged."""
    replica_of(request).queries.delete(id)
    return Deletion(deleted=id)


@router.post("/previews")
async def preview_query(
    question: _Question, request: Request, mean_degree: _MeanDegree = None
) -> Preview:
    """What the query would cost, and how accurate it may be. Nobody is asked or charged."""
    replica = replica_of(request)
    await replica.store_news()
    network = await run_in_threadpool(replica.members.network)
    return await run_in_threadpool(replica.queries.preview, question, network, mean_degree)


@router.get("/network")
def get_network(request: Request) -> Network:
    return replica_of(request).members.network()


@router.get("/members")
def list_members(request: Request, after: _After = "", limit: _Limit = 100) -> list[Member]:
    """Everyone who has enrolled, by id. For the next page, give the last id as `after`."""
    return replica_of(request).members.listed(after, limit)


@router.post("/invitations")
def invite(invitees: Annotated[InvitationOrder, _TWO_USERS], request: Request) -> Invitations:
    """A new invitation for an enrolled user replaces her credential once she uses it."""
    return Invitations(
        invitations=replica_of(request).members.invite(invitees.users, invitees.address)
    )


@router.get("/invitations")
def list_invitations(
    request: Request, after: _After = "", limit: _Limit = 100
) -> list[UnusedInvitation]:
    """Those that are unused, by id. For the next page, give the last id as `after`."""
    return replica_of(request).members.unused_invitations(after, limit)


@router.post("/revocations")
def revoke(invitees: Annotated[Users, _TWO_USERS], request: Request) -> Revocation:
    """Void every unused invitation for these ids. Those who are members stay."""
    return Revocation(revoked=replica_of(request).members.revoke(invitees.users))


@router.post("/removals")
async def remove(members: Annotated[Users, _TWO_USERS], request: Request) -> Removal:
    """Each needs a new invitation to come back. No round waits for her any longer."""
    replica = replica_of(request)
    removal = await run_in_threadpool(replica.members.remove, members.users)
    await replica.note_departures()
    return removal
