"""Runs the real agent against a scripted analyst in memory, and records all that it does.

The commands run as they are. Only the network, the clocks and the sources of randomness are
replaced, so two runs on the same list do exactly the same.
"""

import base64
import gc
import json
import logging
import random
import secrets
import shutil
import sys
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from email.utils import formatdate
from fractions import Fraction
from itertools import count
from pathlib import Path
from types import FrameType
from typing import Any, get_args
from unittest.mock import patch

import httpx
import numpy as np

from fgrdp.audit.stories import Query, Step
from fgrdp_client.noise import SecureNoise
from fgrdp_protocol.arrays import Ints, Words
from fgrdp_protocol.errors import InputError
from fgrdp_protocol.public.bits import WORD
from fgrdp_protocol.public.messages import RefusalType

URL = "http://127.0.0.1"
"""Nothing connects to it."""
_EPOCH, _SECONDS_PER_CALL = 1.8e9, 2.0**-24
_CLOCKS = {
    "29 days later": (29, 29),
    "its clock is fast": (29, 365),
    "her clock is fast": (365, 29),
}
"""The days by which hers and the analyst's are ahead after these events."""
_TRUSTED = ("fgrdp_client", "fgrdp_reading", "fgrdp_protocol")

Start = Callable[[bool], None]
"""Runs a command, with or without --take-over."""


@dataclass
class Record:
    deeds: list[tuple[int, str]] = field(default_factory=list)
    """Each request, with its query's number. Rows are blanked, and noisy values are pinned."""
    joined: set[int] = field(default_factory=set)
    times: list[float] = field(default_factory=list)
    noised: dict[int, list[tuple[Ints, Fraction]]] = field(
        default_factory=lambda: defaultdict(list)
    )
    """By query, what went into the Laplace noise before a report, and its scale."""
    rows: dict[int, list[tuple[str, bytes]]] = field(default_factory=lambda: defaultdict(list))
    """By query, each user's rows. One that is only sent again is left out."""
    spent: float = 0
    """As her ledger has it at the end."""


class _Stopped(BaseException):
    """The process is killed."""


class Stage:
    def __init__(
        self, queries: Sequence[Query], user: str, state: Path, words: Sequence[int] | None = None
    ) -> None:
        """Every random word is 0, unless `words` gives one for each query."""
        self.record, self._user, self._state, self._words = Record(), user, state, words
        self._steps = iter([(n, step) for n, query in enumerate(queries) for step in query.steps])
        self._upcoming: tuple[int, Step] | None = None
        self._number, self._step, self._event = 0, queries[0].steps[0], ""
        self._now, self._started, self._days, self._draws = 0.0, -1.0, (0, 0), count(1)
        self._unsent: list[tuple[Ints, Fraction]] = []
        self._marks: dict[str, dict[str, Any]] = {}
        self._is_over = False

    def run(self, start: Start, after_enrolling: Callable[[], None], is_timed: bool) -> Record:
        """If it `is_timed`, each call in the agent's code makes a little time pass."""
        self._after_enrolling, takes_over = after_enrolling, False
        with self._surroundings(is_timed):
            while not self._is_over:
                self._started = -1
                try:
                    with suppress(_Stopped):
                        start(takes_over)
                    takes_over = False
                except InputError as error:
                    if takes_over or "--take-over" not in str(error):
                        raise
                    self._unsent, takes_over = [], True
                self._after_stopping()
        return self.record

    def _after_stopping(self) -> None:
        backup = self._state.with_name("backup")
        if self._event == "back up":
            shutil.rmtree(backup, ignore_errors=True)
            shutil.copytree(self._state, backup)
        elif self._event == "restore":
            shutil.copytree(backup, self._state, dirs_exist_ok=True)
        self._event = ""

    @contextmanager
    def _surroundings(self, is_timed: bool) -> Iterator[None]:
        def sleep(seconds: float) -> None:
            self._now += seconds

        def tick(frame: FrameType, event: str, _: object) -> None:
            if event[-4:] == "call" and frame.f_globals.get("__name__", "").startswith(_TRUSTED):
                self._now += _SECONDS_PER_CALL

        pinned = random.Random(0)
        stand_ins: list[tuple[object, str, object]] = [
            (httpx.HTTPTransport, "handle_request", self._handle),
            (SecureNoise, "laplace", self._laplace),
            (SecureNoise, "words", self._draw_words),
            (secrets, "token_bytes", pinned.randbytes),
            (random, "uniform", pinned.uniform),
            (time, "time", lambda: _EPOCH + self._now + 86400 * self._days[0]),
            (time, "monotonic", lambda: self._now),
            (time, "sleep", sleep),
            (gc, "collect", lambda: 0),
        ]
        with quietly(), ExitStack() as stack:
            for each in stand_ins:
                stack.enter_context(patch.object(*each))
            if is_timed:
                stack.callback(sys.setprofile, sys.getprofile())
                sys.setprofile(tick)
            yield

    def _laplace(self, values: Ints, scale: Fraction) -> Ints:
        self._unsent.append((values.copy(), scale))
        return np.full(len(values), next(self._draws) % 30)

    def _draw_words(self, length: int) -> Words:
        """One word in each draw goes the other way, so that a row made afresh shows."""
        usual, odd = (0, WORD - 1) if self._words is None else (self._words[self._number], 0)
        words = np.full(length, usual, np.uint32)
        words[next(self._draws) % max(length, 1) :][:1] = odd
        return words

    def _handle(self, request: httpx.Request) -> httpx.Response:
        # The analyst cannot know when the process began.
        self._started = self._now if self._started < 0 else self._started
        self.record.times.append(round(self._now - self._started, 8))
        body = json.loads(request.content or "{}")
        for report in body.get("reports", ()):
            if (
                "joining" in request.url.path
                and report["user"] == self._user
                and "values" in report
            ):
                self.record.joined.add(self._number)
            if "row" in report:
                row = report["user"], base64.b64decode(report["row"])
                self.record.rows[self._number] += [row] * (
                    row not in self.record.rows[self._number]
                )
                report["row"] = len(row[1])
        deed = f"{request.method} {request.url.raw_path.decode()} {request.headers.raw} {body}"
        self.record.deeds.append((self._number, deed))
        reply = self._reply(request, body)
        reply.headers["date"] = formatdate(_EPOCH + self._now + 86400 * self._days[1], usegmt=True)
        return reply

    def _reply(self, request: httpx.Request, body: dict[str, Any]) -> httpx.Response:
        name, refused = request.url.path.rpartition("/")[2], []
        if name == "work":
            return httpx.Response(200, json=self._next_work())
        if said := self._step.story.reply_to(request):
            is_cut = name == "matrix" and self._event == "short matrix"
            return httpx.Response(206, content=said.content[:-1]) if is_cut else said
        if name == "marks":
            refused = [each for mark in body["marks"] for each in self._take(mark)]
        if name == "reports":
            self.record.noised[self._number] += self._unsent
            self._unsent, event, self._event = [], self._event, ""
            if event == "crash":
                raise _Stopped
            if event.startswith("status "):
                return httpx.Response(int(event.removeprefix("status ")))
            if event in get_args(RefusalType):
                refused = [
                    {"user": each["user"], "type": event, "detail": ""} for each in body["reports"]
                ]
        return httpx.Response(200, json={"refused": refused})

    def _take(self, mark: dict[str, Any]) -> list[dict[str, Any]]:
        held = self._marks.setdefault(mark["user"], mark)
        if mark["serial"] > held["serial"]:
            self._marks[mark["user"]] = held = mark
        return [held | {"type": "stale-ledger", "detail": ""}] * (held["nonce"] != mark["nonce"])

    def _next_work(self) -> dict[str, object]:
        if self._upcoming is None:
            self._after_enrolling()
            self._after_enrolling, self._upcoming = lambda: None, next(self._steps, None)
            self._is_over = self._upcoming is None
            self._event = (self._upcoming and self._upcoming[1].event) or ""
            if self._is_over or self._event in ("restart", "back up", "restore"):
                raise _Stopped
        assert self._upcoming
        (self._number, self._step), self._upcoming = self._upcoming, None
        self._days = _CLOCKS.get(self._event, self._days)
        query = {"id": f"{self._number:016x}", "round": self._step.round}
        entries = len(self._step.story.levels) + self._number % 2
        return {"cursor": "", "queries": [query] if self._step.round else [], "entries": entries}


@contextmanager
def quietly() -> Iterator[None]:
    """An agent's log is no news to whoever runs the audit."""
    log = logging.getLogger("fgrdp_client")
    with patch.multiple(log, handlers=[logging.NullHandler()], propagate=False):
        yield
