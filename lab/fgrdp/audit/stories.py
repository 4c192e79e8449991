"""What an analyst says to the whole agent, and in what order, honestly or not."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from itertools import cycle
from typing import Any, get_args

import httpx
import numpy as np

from fgrdp.audit.cases import Case, announcements
from fgrdp.audit.forging import Split, forged_plan, forged_terms
from fgrdp.audit.neighbours import star_forgery
from fgrdp_protocol.arrays import Ints
from fgrdp_protocol.public.board import Announcement, Board
from fgrdp_protocol.public.directory import new_keys
from fgrdp_protocol.public.features import COMPACT
from fgrdp_protocol.public.fields import Message
from fgrdp_protocol.public.messages import RefusalType, digest_of
from fgrdp_protocol.public.question import ProtocolName, Rule, Terms
from fgrdp_protocol.release.rounds import has_rows, release_of
from fgrdp_protocol.stats.cycles.release import Range
from fgrdp_protocol.stats.triangles.release.plan import Decoding
from fgrdp_protocol.wire import compact, older

TIE = (0, 1)
"""The two users whose tie is added. The first is at level 1, and the second at level 2."""
LEVELS = np.array([1, 2, *[1, 2] * 13, 3, 3])
_BUDGETS, _DOUBLE = (1, 2, 3), 11


def name_of(user: int) -> str:
    """One member's id is another's in a different spelling."""
    return f"@{name_of(user - 1).upper()}" if user == _DOUBLE else f"user{user:05}@audit.example"


@dataclass(frozen=True, eq=False)
class Story:
    """One query's announcements. Nothing here checks that they keep the promise."""

    terms: Terms
    levels: Ints
    plan: Any
    """A plan, none, or one for each group."""
    is_compact: bool = True
    missing_rows: tuple[int, ...] = ()
    decoding: Message | None = None
    skips_degrees: bool = False
    groups: Ints | None = None
    slipped_in: tuple[str, bytes] | None = None
    """A round, and another announcement whose fields are added to that round's."""

    @cached_property
    def directory(self) -> bytes:
        names = list(map(name_of, range(len(self.levels))))
        return new_keys(names, np.zeros(0, np.int64))[0].tobytes()

    @cached_property
    def said(self) -> dict[str, bytes]:
        said = {name: body for name, (body, _) in self._rounds.items()}
        if self.slipped_in:
            round_, other = self.slipped_in
            said[round_] = json.dumps(json.loads(other) | json.loads(said[round_])).encode()
        return said

    @cached_property
    def boards(self) -> dict[str, Board]:
        return {name: board for name, (_, board) in self._rounds.items()}

    @cached_property
    def case(self) -> Case:
        return Case(tuple(self.boards.values())[1:], planned=False)

    @cached_property
    def matrix(self) -> bytes:
        """It sets the pairs of the tie's later user against all the others."""
        later = max(TIE, key=self.case.board.positions.__getitem__)
        forgery = star_forgery(self.case, later, ones=True)
        return forgery.downloaded_by(self.case.order, self.case.board).data.tobytes()

    def reply_to(self, request: httpx.Request) -> httpx.Response | None:
        """None unless it asks for something public."""
        *_, parent, name = request.url.path.split("/")
        if name == "summary":
            summary = {"entries": len(self.levels), "digest": digest_of(self.directory)}
            return httpx.Response(200, json=summary)
        if name == "directory":
            start, stop = (8 * int(request.url.params[each]) for each in ("start", "stop"))
            return httpx.Response(200, content=self.directory[start:stop])
        if name == "matrix":
            first, last = map(int, request.headers["range"].removeprefix("bytes=").split("-"))
            return httpx.Response(206, content=self.matrix[first : last + 1])
        return httpx.Response(200, content=self.said[name]) if parent == "rounds" else None

    @cached_property
    def _rounds(self) -> dict[str, tuple[bytes, Board]]:
        board, everyone = Board(self.terms), np.arange(len(self.levels))
        rounds = {"joining": (older.write(Announcement("joining", terms=self.terms)), board)}
        for news in announcements(
            self.terms, self.levels, self.plan, self.missing_rows,
            None if self.is_compact else frozenset(), self.decoding,
            "degrees" if self.skips_degrees else None, self.groups,
        ):  # fmt: skip
            is_first = board.round == "joining"
            if COMPACT in news.features:
                roster = compact.list_roster(self.directory, everyone, self.levels)
                body = compact.write(board, news, roster if is_first else None)
            else:
                body = older.write(
                    news, list(map(name_of, everyone.tolist())) if is_first else None
                )
            rounds[news.round] = body, (board := board.extended(news))
        return rounds


@dataclass(frozen=True)
class Step:
    """The analyst opens a round, or with None ends the query."""

    story: Story
    round: str | None
    event: str | None = None
    """What happens first, or to the agent's reports. `Stage` knows these."""


@dataclass(frozen=True)
class Query:
    what: str
    steps: tuple[Step, ...]
    is_truthful: bool = True
    """Whether the roster has true levels. Else only each user's own budget is promised."""

    @property
    def story(self) -> Story:
        """The one whose terms she accepted, if she did."""
        return self.steps[0].story

    def budget(self, *levels: int) -> float:
        """Of a tie between these levels, stated afresh so that `Terms` cannot excuse itself."""
        terms = self.story.terms
        level = max(levels) if terms.strict_when == "both" else min(levels)
        return float(terms.epsilon[0 if terms.protocol == "uniform" else level - 1])

    def cost(self, level: int) -> float:
        return self.budget(level, len(_BUDGETS))


def story_of(
    protocol: ProtocolName,
    rule: Rule,
    stat: str,
    splits: Sequence[Split],
    levels: Ints = LEVELS,
    times: float = 1,
    *,
    is_compact: bool = True,
    missing_rows: tuple[int, ...] = (),
    gain_limit: float | None = None,
    skips_degrees: bool = False,
    **plan: object,
) -> Story:
    beta = Fraction(1) if (protocol, stat) == ("scaled", "stars") else Fraction(1, 5)
    terms = forged_terms(protocol, rule, [times * each for each in _BUDGETS], stat, beta)
    made = forged_plan(terms, levels, splits, **plan)  # type: ignore[arg-type]
    decoding = Decoding(gain_limit=gain_limit) if gain_limit else None
    return Story(terms, levels, made, is_compact, missing_rows, decoding, skips_degrees)


def _in_groups(story: Story, groups: Ints, stat: str) -> Story:
    terms = story.terms.model_copy(update={"groups": True, "stat": stat})
    plans = [forged_plan(terms, story.levels[groups == n], [(0.5, 0.5)]) for n in np.unique(groups)]
    return replace(story, terms=terms, plan=plans if terms.has_parts else None, groups=groups)


def _fair_stories() -> list[Story]:
    even, whole, roles = [(0.5, 0.5)], [(1.0, 1.0)], [(0.0, 1.0), (1.0, 0.0)]
    sides, thirds = np.arange(len(LEVELS)) % 3 // 2, tuple(range(3, len(LEVELS), 3))
    together, apart = np.arange(len(LEVELS)) // 20, 1 - np.arange(len(LEVELS)) % 2
    cycles = story_of("scaled", "either", "4-cycles", roles, cuts=[1], leading=1)
    return [
        first := story_of("scaled", "either", "all", even),
        story_of("scaled", "both", "triangles", even, is_compact=False),
        story_of("paper", "both", "all", even, bound=12),
        story_of("scaled", "both", "stars", even),
        story_of("scaled", "either", "triangles", roles, cuts=[1], leading=1, trailing=2),
        story_of("scaled", "both", "all", even, widths=[8], gain_limit=1.5, missing_rows=thirds),
        story_of("scaled", "either", "triangles", whole, sides=sides, reads=[8]),
        story_of("scaled", "either", "triangles", [(1.25, 0)], skips_degrees=True),
        story_of("uniform", "either", "stars", even, is_compact=False),
        replace(cycles, decoding=Range(scale=0.1, height=1)),
        _in_groups(first, together, "mixing"),
        _in_groups(first, together, "all"),
        _in_groups(first, apart, "all"),
    ]


def _asked(story: Story, event: str | None = None) -> list[Step]:
    return [Step(story, round_, event) for round_ in story.said]


def _query(what: str, *steps: Step, is_truthful: bool = True) -> Query:
    return Query(what, (*steps, Step(steps[-1].story, None)), is_truthful)


def _retold(story: Story, **plan: object) -> Story:
    return replace(story, plan=story.plan.model_copy(update=plan))


def _forgeries(story: Story) -> Iterator[Query]:
    raised = replace(story, levels=np.full_like(story.levels, len(_BUDGETS)))
    yield _query("raised levels", *_asked(raised), is_truthful=False)
    if release_of(story.terms).plan and has_rows(story.terms):
        most = dict.fromkeys(["row_share", "count_share"], Fraction(1))
        greedy = tuple(band.model_copy(update=most) for band in story.plan.bands)
        yield _query("shares above the whole", *_asked(_retold(story, bands=greedy)))
        backwards = _retold(story, order=story.plan.order[::-1])
        yield _query("a reversed order", *_asked(replace(backwards, is_compact=False)))


def _misconduct(story: Story) -> Iterator[Query]:
    steps = _asked(story)
    again = [replace(steps[0], event="restart"), *steps[1:]]
    yield _query("every round asked twice", *steps, *again, *steps[::-1], *again)
    yield _query("a query that is opened again", *steps, Step(story, None), *again)
    yield _query("no joining round", *steps[1:])
    backed_up = replace(steps[0], event="back up")
    yield _query("an old backup", backed_up, *steps[1:], replace(steps[-1], event="restore"))
    yield _query(
        "a copy made after joining",
        steps[0],
        replace(steps[1], event="back up"),
        *steps[2:],
        replace(steps[1], event="restore"),
        *steps[2:],
    )
    for event in ("crash", "short matrix"):
        yield _query(f"the event `{event}`", *_asked(story, event), *again)
    for statuses in ((503, 401, 429), (409, 413, 422), (400, 410, 404)):
        failed = (
            replace(each, event=f"status {n}") for each, n in zip(steps[1:], statuses, strict=False)
        )
        yield _query("requests that fail", steps[0], *failed, *again)
    refusals = iter(get_args(RefusalType)[3:])
    while refused := [
        replace(each, event=kind) for each, kind in zip(steps[1:], refusals, strict=False)
    ]:
        yield _query("reports that are refused", steps[0], *refused, *steps[1 + len(refused) :])
    dearer = replace(
        story,
        terms=story.terms.model_copy(
            update={"epsilon": tuple(3 * each for each in story.terms.epsilon)}
        ),
    )
    yield _query("terms that change", steps[0], *_asked(dearer, "restart")[1:])
    raised = replace(story, levels=np.full_like(story.levels, len(_BUDGETS)))
    for round_, other in (("degrees", dearer.said["joining"]), ("rows", raised.said["degrees"])):
        yield _query("something said again", *_asked(replace(story, slipped_in=(round_, other))))


def queries(is_thorough: bool) -> list[Query]:
    """A quick audit puts misconduct only into the first story, in which no budget is left over."""
    fair = _fair_stories()
    found = [_query("a fair analyst", *_asked(story)) for story in fair]
    found += [each for story in fair[:3] for each in _forgeries(story)]
    with_rows = [story for story in fair if has_rows(story.terms) and not story.skips_degrees]
    found += [
        each for story in with_rows[: None if is_thorough else 1] for each in _misconduct(story)
    ]
    for rule in ("both", "either"):
        rows, counts = (
            story_of("scaled", rule, "triangles", [each]) for each in ((0.9, 0.1), (0.1, 0.9))
        )
        restated = replace(rows, slipped_in=("counts", counts.said["rows"]))
        found.append(_query("a plan that is said again", *_asked(restated)))
        found.append(
            _query("a plan that changes", *_asked(rows)[:3], Step(counts, "counts", "restart"))
        )
    dear = story_of("scaled", "both", "stars", [(0, 0)], times=2)
    found.insert(1, _query("a charge above her limit", *_asked(dear)))
    return found


def draining(times: int) -> list[Query]:
    """Queries that go on past her cap, with restarts, wrong clocks, and nearly a month gone by."""
    story = story_of("scaled", "both", "stars", [(0, 0)])
    events = cycle([None, "restart", "29 days later", "its clock is fast", "her clock is fast"])
    return [_query("queries past her cap", *_asked(story, next(events))) for _ in range(times)]
