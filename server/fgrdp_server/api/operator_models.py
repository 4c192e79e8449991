"""What the analyst's operator sends and receives. Times are in seconds since 1970, UTC."""

from typing import Annotated, Literal

from pydantic import BaseModel, Field

from fgrdp_protocol.limits import MAX_BATCH, MAX_ID_LENGTH
from fgrdp_protocol.public.fields import PLAIN_TEXT, Message, OneOf, RoundName, UserId
from fgrdp_protocol.public.invitations import ADDRESS
from fgrdp_protocol.public.question import Question
from fgrdp_protocol.public.results import Result
from fgrdp_protocol.stats import known_rounds


def all_statuses() -> list[str]:
    return [*known_rounds(), "done", "failed", "cancelled"]


Status = Annotated[str, OneOf(all_statuses)]
_NewId = Annotated[str, Field(min_length=1, max_length=MAX_ID_LENGTH, pattern=PLAIN_TEXT)]
MemberStatus = Literal["online", "offline", "left", "removed"]


class RoundStatus(BaseModel):
    name: RoundName
    opened_at: float
    deadline: float
    closed_at: float | None
    asked: int
    reported: int
    declined: int
    declined_by: list[str] = Field(description="The first 20 users who declined.")
    bytes_received: int
    bytes_sent: int


class Picture(BaseModel):
    """The noisy bits among the last users in the order."""

    size: int
    bits: str = Field(description="size × size bits, line by line, packed and in base64.")


class RosterSummary(BaseModel):
    """Estimates are about those who joined, so results with different digests need not agree."""

    digest: str = Field(description="The same for two queries only if the same members joined.")
    since: str | None = Field(default=None, description="The query that finished before this one.")
    absent: int = Field(default=0, description="Those who joined that one, and not this.")
    new: int = Field(default=0, description="Those who joined this one, and not that.")


class QueryStatus(BaseModel):
    id: str
    status: Status
    question: Question
    created_at: float
    ended_at: float | None
    now: float = Field(description="The analyst's clock, for comparing with deadlines.")
    planned_rounds: list[RoundName]
    rounds: list[RoundStatus] = Field(description="Those that have opened.")
    result: Result | None
    is_held: bool = Field(description="Too few users are online, so none has been asked yet.")
    error: str | None = Field(description="Why the query failed.")
    picture: Picture | None
    roster: RosterSummary | None = Field(
        description="Once it is done, unless it is from before 0.3."
    )
    is_shared: bool = Field(description="Whether those who joined can read the result.")


class LevelCount(BaseModel):
    level: int
    enrolled: int
    online: int


class Network(BaseModel):
    enrolled: int
    online: int
    levels: list[LevelCount]


class LevelCost(LevelCount):
    charge: float = Field(description="What each of these users' ledgers is charged.")
    pair_budgets: list[float] = Field(description="Of her ties to users at level 1, 2, and so on.")


class Forecast(BaseModel):
    """The standard errors that the query is likely to report, if nobody drops out."""

    query: str | None = Field(default=None, description="The finished query that it rests on.")
    stderr: dict[str, float] = {}
    last_value: dict[str, float] = Field(default={}, description="As that query estimated them.")
    mean_degree: float | None = Field(default=None, description="The guess that it rests on.")
    likely_value: dict[str, float] = {}
    too_noisy: dict[str, list[float] | None] = Field(
        default={},
        description="Those whose standard error passes a quarter of the likely value, each with "
        "the least budgets that would do, or null if 10 would not.",
    )
    why_not: str | None = Field(default=None, description="Why there is no forecast.")


class Preview(BaseModel):
    """What a query would cost. Traffic is the most for one user with her own agent, roughly."""

    enrolled: int
    online: int
    old_agents: int = Field(description="Users whose agents lack a feature that it could use.")
    left_out: int = Field(description="Those of them who would not be asked.")
    silent: int = Field(description="Members who have long been silent, and are not waited for.")
    would_decline: int = Field(description="For their limits on budget or download.")
    unknown_limits: int = Field(description="Users whose agents have not told their limits.")
    problem: str | None = Field(description="Why too few users would join, if they would.")
    forecast: Forecast
    levels: list[LevelCost]
    unused_levels: list[int] = Field(description="No member has them, so they charge nobody.")
    rounds: list[RoundName]
    visits: int = Field(description="The most rounds in which one member must be online.")
    suggested_deadline: float = Field(description="Seconds in which nearly all have been seen.")
    max_download: int | None = Field(description="The limit on `matrix_bytes`, if there is one.")
    matrix_bytes: int = Field(description="The part of the download that is the matrix.")
    upload_bytes: int
    download_bytes: int


class Member(BaseModel):
    user: str
    level: int
    status: MemberStatus
    last_seen: float | None


class UnusedInvitation(BaseModel):
    user: str
    issued_at: float


class Revocation(BaseModel):
    revoked: list[str] = Field(description="Those who had an unused invitation on record.")


class Removal(Revocation):
    removed: list[str]
    unknown: list[str] = Field(description="Ids with no member, and no invitation on record.")


class Deletion(BaseModel):
    deleted: str


class Users(Message):
    users: list[UserId] = Field(min_length=1, max_length=MAX_BATCH, fail_fast=True)


class InvitationOrder(Message):
    users: list[_NewId] = Field(min_length=1, max_length=MAX_BATCH, fail_fast=True)
    address: str | None = Field(
        default=None,
        max_length=300,
        pattern=ADDRESS,
        description="The analyst's, as members reach it. Each invitation then carries it.",
    )


class Invitations(BaseModel):
    invitations: dict[str, str] = Field(description="By user.")
