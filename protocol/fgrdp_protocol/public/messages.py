"""What agents and the analyst send each other, besides the announcements in `board`."""

import hashlib
from fractions import Fraction
from typing import Annotated, Literal, NotRequired, get_args

from pydantic import BaseModel, Field, with_config
from typing_extensions import TypedDict

from fgrdp_protocol.limits import MAX_ALLOWANCES, MAX_BATCH, MAX_USERS, MAX_VALUES
from fgrdp_protocol.public.fields import Level, Message, OneOf, QueryId, Ratio, Secret, UserId
from fgrdp_protocol.public.results import Result
from fgrdp_protocol.stats import STATISTICS, known_rounds

RefusalType = Literal[
    "bad-invitation",
    "invitation-used",
    "too-many-users",
    "bad-credential",
    "not-asked",
    "wrong-length",
    "out-of-range",
    "conflicting-report",
    "round-closed",
    "stale-ledger",
]


def digest_of(announcement: bytes) -> str:
    """Binds a report to the very parameters under which it was made."""
    return hashlib.sha256(announcement).hexdigest()


class Enrollee(Message):
    user: UserId
    level: Level
    invitation: str = Field(max_length=2000, repr=False)
    credential: Secret = Field(description="Chosen by the agent, so that a retry is harmless.")


class Enrolment(Message):
    session: Secret = Field(description="The bearer token that this agent process will use.")
    users: list[Enrollee] = Field(min_length=1, max_length=MAX_BATCH, fail_fast=True)


@with_config(extra="forbid")
class Report(TypedDict):
    # Making a model of each would be much of the analyst's work.
    user: UserId
    credential: Secret
    declined: NotRequired[Annotated[bool, Field(default=False)]]
    values: NotRequired[
        Annotated[
            list[Annotated[int, Field(strict=True)]],
            Field(default_factory=list, max_length=MAX_VALUES, fail_fast=True),
        ]
    ]
    row: NotRequired[Annotated[str, Field(default="", description="Packed bits in base64.")]]


class Batch(Message):
    announcement: str = Field(max_length=64, description="SHA-256 of the round's announcement.")
    reports: list[Report] = Field(min_length=1, max_length=MAX_BATCH, fail_fast=True)


class Leaver(Message):
    user: UserId
    credential: Secret


class Departure(Message):
    users: list[Leaver] = Field(min_length=1, max_length=MAX_BATCH, fail_fast=True)


class Mark(Message):
    """Where a ledger stands. It moves on before each release, so a copy of it is left behind."""

    user: UserId
    credential: Secret
    serial: int = Field(ge=0, lt=1 << 62, strict=True)
    nonce: str = Field(pattern="^[0-9a-f]{0,32}$", description="Drawn afresh with each serial.")
    spent: Ratio = Field(description="All that the ledger was ever charged.")


class Marks(Message):
    marks: list[Mark] = Field(min_length=1, max_length=MAX_BATCH, fail_fast=True)


class Allowance(Message):
    """Users at one level who would accept the same of the next query."""

    level: Level
    epsilon: Ratio = Field(description="The most that it may charge each of them.")
    users: int = Field(ge=1, le=MAX_USERS)


class Standing(Message):
    """What an agent says of its users, so that the analyst can foresee who would decline.

    None of it depends on anyone's friends.
    """

    allowances: list[Allowance] = Field(max_length=MAX_ALLOWANCES, fail_fast=True)
    max_download: int | None = Field(default=None, ge=0, le=10**15)
    renews: bool = Field(default=False, description="Their allowances may grow while it is away.")
    is_one_way: bool = Field(default=False, description="Her list is of follows, not of friends.")


class DirectorySummary(BaseModel):
    entries: int = Field(ge=0, le=MAX_USERS)
    digest: str


class Refusal(BaseModel):
    user: str
    type: Annotated[str, OneOf(lambda: get_args(RefusalType), is_open=True)]
    detail: str


class Receipt(BaseModel):
    """Every user in the request who is not listed here was accepted, and durably stored."""

    refused: list[Refusal]


class RefusedMark(Refusal):
    """With `stale-ledger`, it has the figures of the mark that the analyst holds."""

    serial: int = Field(default=0, ge=0, lt=1 << 62)
    spent: Ratio = Fraction(0)


class MarksReceipt(BaseModel):
    refused: list[RefusedMark]


class PastQuery(BaseModel):
    id: QueryId
    created_at: float = Field(ge=0, le=1e11)
    stat: Annotated[str, OneOf(STATISTICS.keys, is_open=True)]
    status: str = Field(pattern="^[a-z0-9-]{1,40}$")
    has_joined: bool
    result: Result | None = Field(description="If she joined, and the operator has shared it.")


class History(BaseModel):
    queries: list[PastQuery] = Field(description="The latest 50 that asked her, newest first.")


class OpenQuery(BaseModel):
    id: QueryId
    round: Annotated[str, OneOf(known_rounds, is_open=True)]
    download: int | None = Field(
        default=None, description="The most of the matrix that a user may have to fetch."
    )


class Work(BaseModel):
    cursor: str = Field(max_length=64, description="Send it back as `after` to wait for a change.")
    queries: list[OpenQuery]
    entries: int | None = Field(default=None, description="The length of the directory.")
