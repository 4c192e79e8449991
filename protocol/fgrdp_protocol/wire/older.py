"""What serves only agents that name no features, or do not know `compact`.

They say the number of a form, if anything. Form 1 spells out the roster as a list of ids and the
order as a list of indices, and carries every query's terms. Its agents refuse any other field, so
nothing here may change.
"""

from fractions import Fraction
from typing import Annotated

from pydantic import Field

from fgrdp_protocol.errors import UnsafeRequest
from fgrdp_protocol.limits import MAX_NAMED_USERS
from fgrdp_protocol.public.board import Announcement, Bands, Board, Plan
from fgrdp_protocol.public.directory import Roster
from fgrdp_protocol.public.features import COMPACT, Features, added_terms
from fgrdp_protocol.public.fields import Message, Naturals, RoundName, Share, UserId
from fgrdp_protocol.public.question import DegreeBound, Terms
from fgrdp_protocol.release.rounds import read_plan
from fgrdp_protocol.stats.triangles.release.plan import drawn_sides


def features_of(form: int) -> Features:
    return frozenset(["stat.all", "stat.triangles", "stat.stars", *[COMPACT] * (form > 1)])


class NamedPlan(Message):
    """Has the fields of every protocol that this form can carry."""

    order: Naturals = Field(description="Roster indices, first user first.")
    bands: Bands
    sides: Naturals | None = Field(default=None, description="0 or 1 by position, in `scaled`.")
    star_share: Share = Field(
        default=Fraction(0), description="For each star size; not in `scaled`."
    )
    max_degree: DegreeBound | None = None


class NamedAnnouncement(Message):
    """Opens a round, in form 1. Each part is announced once, by the first round that needs it."""

    round: RoundName
    terms: Terms | None = None
    roster: Annotated[list[UserId], Field(max_length=MAX_NAMED_USERS)] | None = None
    levels: Naturals | None = None
    plan: NamedPlan | None = None
    missing_rows: Naturals | None = Field(default=None, description="Positions that sent no row.")


def write(news: Announcement, roster: list[str] | None = None) -> bytes:
    sent = NamedAnnouncement(
        round=news.round,
        terms=news.terms,
        roster=roster,
        levels=news.levels,
        plan=_spelled_out(news.plan) if news.plan else None,
        missing_rows=news.missing_rows,
    )
    unused = {name for name in added_terms() if getattr(news.terms, name, None) is None}
    return sent.model_dump_json(exclude={"terms": unused}).encode()


def _spelled_out(plan: Plan) -> NamedPlan:
    fields = _in_use(plan)
    if isinstance(fields.get("sides"), str):
        fields["sides"] = drawn_sides(plan.seed, len(plan.order))
    return NamedPlan.model_validate(fields)


def read(board: Board | None, sent: NamedAnnouncement) -> tuple[Announcement, Roster | None]:
    if (sent.roster is None) != (sent.levels is None):
        raise UnsafeRequest("the roster and its levels must be announced together")
    roster = None if sent.roster is None else Roster.of(sent.roster)
    if sent.roster is not None and sent.levels is not None and len(sent.roster) != len(sent.levels):
        raise UnsafeRequest("the roster does not match its levels")
    news = Announcement(
        round=sent.round,
        terms=sent.terms,
        levels=sent.levels,
        plan=read_plan(board.terms, _in_use(sent.plan)) if board and sent.plan else None,
        missing_rows=sent.missing_rows,
    )
    return news, roster


def _in_use(plan: Plan | NamedPlan) -> dict[str, object]:
    """The fields that are not empty. This form has no seed, since it spells the order out."""
    return {
        name: value for name, value in plan if name != "seed" and (hasattr(value, "shape") or value)
    }
