"""The law of the noise in what a real host sends, with its real source of randomness."""

import base64
import json
import math
import tempfile
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path
from typing import Any

import httpx
import numpy as np

from fgrdp.audit.empirical import NoNoise
from fgrdp.audit.forging import forged_plan, forged_terms
from fgrdp.audit.replay import reports
from fgrdp.audit.samplers import Check, Count, judged
from fgrdp.audit.stage import URL, quietly
from fgrdp.audit.stories import Story, name_of
from fgrdp_client.agent import Agent
from fgrdp_client.ledger import Ledger
from fgrdp_client.ledger_file import opened_for_agent
from fgrdp_client.link import Link
from fgrdp_client.views import BUNDLE_SUFFIX, View, Views, write_views
from fgrdp_protocol.arrays import Lists
from fgrdp_protocol.public.matrix import PackedMatrix
from fgrdp_protocol.public.order import arrange
from fgrdp_protocol.release.rounds import layout_of
from fgrdp_protocol.stats.triangles.release.plan import Decoding

_BUDGETS, _DEGREE_SHARE, _SPLIT = (1, 2), Fraction(1, 5), 0.5


@dataclass
class ScriptedAnalyst:
    """Answers in memory, with the same announcements for every query."""

    story: Story
    work: list[dict[str, str]] = field(default_factory=list)
    heard: list[dict[str, Any]] = field(default_factory=list)

    def __call__(self, request: httpx.Request) -> httpx.Response:
        if request.url.path.endswith("/reports"):
            self.heard += json.loads(request.content)["reports"]
        said = self.story.reply_to(request)
        return said or httpx.Response(200, json={"refused": [], "cursor": "", "queries": self.work})

    def ask(self, agent: Agent, query: int, round_: str) -> list[dict[str, Any]]:
        self.work, self.heard = [{"id": f"{query:016x}", "round": round_}], []
        agent.step()
        return self.heard


def scripted_analyst(users: int) -> ScriptedAnalyst:
    terms = forged_terms("scaled", "both", _BUDGETS, "triangles", _DEGREE_SHARE)
    levels = np.arange(users) % 2 + 1
    order = arrange(levels, np.ones_like(levels), 0, strict_first=False)
    plan = forged_plan(terms, levels, [(_SPLIT, 1 - _SPLIT)], placed=order, widths=[64])
    return ScriptedAnalyst(Story(terms, levels, plan, decoding=Decoding(gain_limit=1.5)))


def check_hosted_noise(users: int) -> Check:
    analyst, friends = scripted_analyst(users), Lists.of([n ^ 1] for n in range(users))
    views = (
        View(user=name_of(n), level=level, invitation=str(n), friends=[name_of(n ^ 1)])
        for n, level in enumerate(analyst.story.levels.tolist())
    )
    with tempfile.TemporaryDirectory(prefix="fgrdp-") as folder, quietly():
        write_views(file := Path(folder, f"all{BUNDLE_SUFFIX}"), views)
        link = Link(URL, transport=httpx.MockTransport(analyst))
        with closing(link), opened_for_agent(Path(folder, "state")) as database:
            agent = Agent(Views(file), Ledger(database), link)
            agent.enrol()
            sent = {round_: analyst.ask(agent, 0, round_) for round_ in analyst.story.said}
    places = {name_of(n): n for n in range(users)}
    for heard in sent.values():
        heard.sort(key=lambda report: places[report["user"]])
    return judged("a host's noise", _counts(analyst.story, friends, sent))


def _counts(story: Story, friends: Lists, sent: dict[str, list[dict[str, Any]]]) -> Iterator[Count]:
    """How often its noise passes some marks, against the laws that the manual promises."""
    everyone, left = np.arange(len(friends)), 1 - float(_DEGREE_SHARE)
    for board in story.case.boards:
        round_ = board.round
        if len(sent[round_]) != len(friends):
            yield Count(f"the {round_} round was answered", len(sent[round_]), len(friends), 1)
            return
        matrix = PackedMatrix(layout_of(board)) if board.has_plan else None
        if matrix:
            matrix.put(0, story.matrix)
        true = reports(board, everyone, friends, matrix, NoNoise())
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
