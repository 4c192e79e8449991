"""The whole agent, driven from outside: only its requests are seen, and its ledger's total.

The other parts call its mechanisms directly, so they would miss a fault in how it uses them.
"""

import base64
import json
import logging
import math
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path
from typing import Any

import httpx
import numpy as np

from fgrdp.audit.catalogue import forged_plan, forged_terms
from fgrdp.audit.empirical import NoNoise
from fgrdp.audit.replay import reports
from fgrdp.audit.samplers import Check, Count, judged
from fgrdp_client.agent import Agent
from fgrdp_client.ledger import Ledger
from fgrdp_client.ledger_file import opened_for_agent, opened_for_reading
from fgrdp_client.link import Link
from fgrdp_client.views import BUNDLE_SUFFIX, View, Views, write_views
from fgrdp_protocol.arrays import Lists
from fgrdp_protocol.public.board import Announcement, Board
from fgrdp_protocol.public.directory import packed_keys
from fgrdp_protocol.public.matrix import PackedMatrix
from fgrdp_protocol.public.order import arrange
from fgrdp_protocol.release.rounds import layout_of, optional_for
from fgrdp_protocol.stats.triangles.release.plan import Decoding
from fgrdp_protocol.wire import compact, older

_AGENT_LOG = logging.getLogger("fgrdp_client")
_BUDGETS, _DEGREE_SHARE, _SPLIT = (1, 2), Fraction(1, 5), 0.5
_CAP, _QUERIES = 5, 4
"""A query costs 2, so a user can afford two of them."""


@dataclass
class ScriptedAnalyst:
    """Answers in memory, with the same announcements for every query."""

    directory: bytes
    boards: dict[str, Board]
    said: dict[str, bytes]
    work: list[dict[str, str]] = field(default_factory=list)
    heard: list[dict[str, Any]] = field(default_factory=list)

    def __call__(self, request: httpx.Request) -> httpx.Response:
        *_, parent, name = request.url.path.split("/")
        if name == "reports":
            self.heard += json.loads(request.content)["reports"]
        if name == "work":
            return httpx.Response(200, json={"cursor": "", "queries": self.work})
        if name == "directory":
            start, stop = (8 * int(request.url.params[each]) for each in ("start", "stop"))
            return httpx.Response(200, content=self.directory[start:stop])
        if name == "matrix":
            return httpx.Response(200, content=bytes(layout_of(self.boards["rows"]).size))
        if parent == "rounds":
            return httpx.Response(200, content=self.said[name])
        return httpx.Response(200, json={"refused": []})

    def ask(self, agent: Agent, query: int, round_: str) -> list[dict[str, Any]]:
        self.work, self.heard = [{"id": f"{query:016x}", "round": round_}], []
        agent.step()
        return sorted(self.heard, key=lambda report: int(report["user"]))


def drive_the_agent(users: int) -> tuple[Check, list[str]]:
    """The law of the noise in its reports, and any other faults."""
    analyst, friends, faults = scripted_analyst(users), Lists.of([n ^ 1] for n in range(users)), []
    with tempfile.TemporaryDirectory(prefix="fgrdp-") as name:
        folder, levels = Path(name), analyst.boards["degrees"].levels.tolist()
        views = (
            View(user=str(n), level=levels[n], invitation=str(n), friends=[str(n ^ 1)])
            for n in range(users)
        )
        write_views(folder / f"all{BUNDLE_SUFFIX}", views)
        with _agent(analyst, folder) as agent:
            sent = {round_: analyst.ask(agent, 0, round_) for round_ in analyst.said}
        with _agent(analyst, folder) as agent:
            if any(analyst.ask(agent, 0, round_) != sent[round_] for round_ in analyst.said):
                faults.append("asked again after a restart, it sends other reports")
            answered = 1
            for query in range(1, _QUERIES):
                analyst.ask(agent, query, "joining")
                answered += bool(analyst.ask(agent, query, "degrees"))
        with opened_for_reading(folder / "state") as database:
            spent = Ledger(database).spent()
    if (cost := answered * _BUDGETS[-1]) > _CAP:
        faults.append(f"it answers queries that cost {cost}, with a lifetime budget of {_CAP}")
    if (least := min(spent.get(str(n), 0) for n in range(users))) < cost:
        faults.append(f"a ledger shows {float(least):g} spent, after queries that cost {cost}")
    check = judged("the whole agent", _counts(analyst, friends, sent))
    return check, [f"the whole agent: {fault}" for fault in faults]


def scripted_analyst(users: int) -> ScriptedAnalyst:
    terms = forged_terms("scaled", "both", _BUDGETS, "triangles", _DEGREE_SHARE)
    levels, directory = np.arange(users) % 2 + 1, packed_keys(map(str, range(users)))
    order = arrange(levels, np.ones_like(levels), 0, strict_first=False)
    plan = forged_plan(terms, levels, [(_SPLIT, 1 - _SPLIT)], placed=order, widths=[64])
    board, roster = Board(terms), compact.list_roster(directory, np.arange(users), levels)
    analyst = ScriptedAnalyst(
        directory, {}, {"joining": older.write(Announcement("joining", terms=terms))}
    )
    for news in (
        Announcement("degrees", optional_for(terms), levels=levels),
        Announcement("rows", optional_for(terms), plan=plan),
        Announcement(
            "counts",
            optional_for(terms),
            missing_rows=np.zeros(0, np.int64),
            decoding=Decoding(gain_limit=1.5),
        ),
    ):
        analyst.said[news.round] = compact.write(board, news, None if analyst.boards else roster)
        analyst.boards[news.round] = board = board.extended(news)
    return analyst


@contextmanager
def _agent(analyst: ScriptedAnalyst, folder: Path) -> Iterator[Agent]:
    # The transport answers in memory, so nothing connects to this address.
    link = Link("http://127.0.0.1", transport=httpx.MockTransport(analyst))
    with closing(link), opened_for_agent(folder / "state") as database, ExitStack() as quiet:
        # It is made to decline queries, which is no news to whoever runs the audit.
        quiet.callback(_AGENT_LOG.setLevel, _AGENT_LOG.level)
        _AGENT_LOG.setLevel(logging.ERROR)
        ledger = Ledger(database)
        ledger.set_limits(cap=Fraction(_CAP))
        agent = Agent(Views(folder), ledger, link)
        agent.enrol()
        yield agent


def _counts(
    analyst: ScriptedAnalyst, friends: Lists, sent: dict[str, list[dict[str, Any]]]
) -> Iterator[Count]:
    """How often its noise passes some marks, against the laws that the manual promises."""
    everyone, left = np.arange(len(friends)), 1 - float(_DEGREE_SHARE)
    for round_, board in analyst.boards.items():
        true = reports(
            board,
            everyone,
            friends,
            PackedMatrix(layout_of(board)) if board.has_plan else None,
            NoNoise(),
        )
        for level, budget in enumerate(_BUDGETS, 1):
            hers, what = board.levels == level, f"in the {round_} of level {level}"
            if round_ == "rows":
                rows = [base64.b64decode(report["row"]).ljust(8, b"\0") for report in sent[round_]]
                bits = np.unpackbits(np.frombuffer(b"".join(rows), np.uint8)).reshape(-1, 64)
                hers &= layout_of(board).lengths[board.positions] == 64
                flips, chance = (bits != true)[hers], 1 / (1 + math.exp(_SPLIT * left * budget))
                yield Count(f"{what}, a bit flipped", int(flips.sum()), flips.size, chance)
                continue
            noise = (np.array([report["values"] for report in sent[round_]]) - true)[hers]
            scale = 2 / float(_DEGREE_SHARE) if round_ == "degrees" else 2**21 / (1 - _SPLIT) / left
            q = math.exp(-budget / scale)
            for mark in (1, round(scale / budget), round(2 * scale / budget)):
                for sign in (1, -1):
                    hits, chance = int((sign * noise >= mark).sum()), q**mark / (1 + q)
                    yield Count(
                        f"{what}, noise reached {sign * mark:+,}", hits, noise.size, chance, 1e-6
                    )
