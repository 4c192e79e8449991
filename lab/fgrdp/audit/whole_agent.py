"""The whole agent, on lists that differ in one friend.

One end of the tie is a person who runs `fgrdp join`, and the other is hosted by `fgrdp agent`. All
that either does must be identical on every list, but for the noisy values. Their loss is added up,
and must stay within each budget and limit, and within what the ledgers say was spent.
"""

import math
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import zip_longest
from pathlib import Path
from typing import Any

import numpy as np

from fgrdp.audit.replay import Leak
from fgrdp.audit.stage import URL, Record, Stage
from fgrdp.audit.stories import LEVELS, TIE, Query, draining, name_of
from fgrdp_client.commands.agent import agent
from fgrdp_client.commands.join import join
from fgrdp_client.commands.limits import LimitFlags
from fgrdp_client.ledger import Ledger
from fgrdp_client.ledger_file import opened_for_reading
from fgrdp_client.views import BUNDLE_SUFFIX, View, write_views
from fgrdp_protocol.public.bits import WORD
from fgrdp_protocol.public.invitations import Inviter
from fgrdp_terminal.flags import FileFlags

_QUERY_LIMIT, _DRAINING, _SLACK = 4, 10, 1 + 1e-9
_OTHERS = [name_of(user) for user in range(2, len(LEVELS))]
_BASES: tuple[list[str], ...] = ([], [*_OTHERS[::2], *_OTHERS[1:12:2], "stranger@audit.example"])
_UNLIKE = (
    _OTHERS[:8],
    [*_OTHERS, "NA", "x@audit.example,withReplies=false", *map("stranger{}".format, range(11_000))],
)
"""Lists on which only its requests are compared: of members alone, and of all sorts."""
RUNS = len(TIE) * (3 * len(_BASES) + len(_UNLIKE))


@dataclass(frozen=True)
class _Loss:
    """Of one user in one query: through the Laplace noise, and the bits that the tie turns over."""

    laplace: float
    bits: list[tuple[int, int]]
    """Each is a row's number, and the bit's place in it."""


class Trial:
    def __init__(self, queries: list[Query], advance: Callable[[], None] = lambda: None) -> None:
        self.queries, self._advance = list(queries), advance
        # Each end's cap leaves room for all of those, and for some of the next.
        self._caps = [sum(query.cost(LEVELS[user]) for query in self.queries) + 3.5 for user in TIE]
        self._inviter = Inviter("the audit's own token")
        self.queries += draining(_DRAINING)

    def faults(self) -> list[str]:
        """The first that is found."""
        try:
            self._try()
        # An agent that fails on some friend lists tells the analyst about them by its silence.
        except Exception as error:
            return [str(error) if isinstance(error, Leak) else f"it fails with {error!r}"]
        return []

    def _try(self) -> None:
        first, times = [self._run(user, _UNLIKE[0], has_tie=False) for user in TIE], []
        for user in TIE:
            self._check_spending(user, first[user])
            self._compare(self._run(user, _UNLIKE[1], has_tie=True), first[user])
        for base in _BASES:
            without, runs = ([self._run(user, base, has) for user in TIE] for has in (False, True))
            for user in TIE:
                self._compare(without[user], first[user])
                self._compare(runs[user], first[user])
            numbers = range(len(self.queries))
            losses = [[_loss(without[user], runs[user], n) for user in TIE] for n in numbers]
            room = [self._room_for_bits(n, losses[n], runs) for n in numbers]
            for user in TIE:
                noisy = self._run(user, base, True, [_first_to_flip(both[user]) for both in room])
                self._check_flips(runs[user], noisy, [both[user] for both in losses])
                times += [noisy.times] * (user == TIE[0])
        if times[1:] != times[:-1]:
            raise Leak("the times of its requests depend on the friend list")

    def _check_spending(self, user: int, run: Record) -> None:
        costs = [self.queries[number].cost(LEVELS[user]) for number in run.joined]
        if max(costs, default=0) > _QUERY_LIMIT:
            raise Leak(f"it joins a query that costs {max(costs):g}, above her limit for one")
        if (total := sum(costs)) > self._caps[user]:
            raise Leak(f"it joins queries that cost {total:g}, with a cap of {self._caps[user]:g}")
        if run.spent < total:
            raise Leak(f"a ledger shows {run.spent:g} spent, after queries that cost {total:g}")
        if max(run.joined, default=0) < len(self.queries) - _DRAINING:
            raise Leak("it stops joining before her cap, so the rest cannot be checked")

    def _compare(self, one: Record, other: Record) -> None:
        end = (len(self.queries) - 1, "nothing")
        for (number, deed), (_, instead) in zip_longest(one.deeds, other.deeds, fillvalue=end):
            if deed != instead:
                both = " or ".join(dict.fromkeys(each.split(" [")[0] for each in (deed, instead)))
                raise self._leak(f"what it sends depends on the friend list, at {both}", number)

    def _room_for_bits(self, number: int, losses: list[_Loss], runs: list[Record]) -> list[float]:
        """For each end, what each bit that the tie turns over may lose, after all else."""
        query, room = self.queries[number], [math.inf] * len(TIE)
        bounds: list[tuple[str, float, Sequence[int]]] = [
            ("her own budget", query.budget(LEVELS[u]) * (number in runs[u].joined), [u])
            for u in TIE
        ]
        bounds += [("the pair's budget", query.budget(*LEVELS[list(TIE)]), TIE)] * query.is_truthful
        for name, bound, users in bounds:
            lost = sum(losses[user].laplace for user in users)
            bits = sum(len(losses[user].bits) for user in users)
            if lost > bound * _SLACK or (bits and lost >= bound):
                at_least = f"more than {lost:.4g}" if bits else f"{lost:.4g}"
                raise self._leak(f"a tie loses {at_least}, above {name} of {bound:g}", number)
            for user in users if bits else ():
                room[user] = min(room[user], (bound * _SLACK - lost) / bits)
        return room

    def _check_flips(self, plain: Record, noisy: Record, losses: list[_Loss]) -> None:
        """A bit that this word does not flip is kept too often, and loses more than it may."""
        for number, loss in enumerate(losses):
            before, after = plain.rows[number], noisy.rows[number]
            if any(place not in _turned(before[row], after[row]) for row, place in loss.bits):
                raise self._leak("a tie's bits lose more than its budget leaves them", number)

    def _leak(self, fault: str, number: int) -> Leak:
        what, terms = self.queries[number].what, self.queries[number].story.terms
        return Leak(f"{fault} ({what}; {terms.protocol}, {terms.strict_when}, stat {terms.stat})")

    def _run(
        self, user: int, base: list[str], has_tie: bool, words: list[int] | None = None
    ) -> Record:
        """The tie is added while the agent runs, and in two spellings."""
        name, friend = name_of(user), name_of(TIE[1 - user])
        is_person, added = user == TIE[0], [friend, f"@{friend.upper()}"] * has_tie
        write = partial(_write_list if is_person else _write_views, name)
        with tempfile.TemporaryDirectory(prefix="fgrdp-") as folder:
            file = Path(folder, "friends.txt" if is_person else f"hers{BUNDLE_SUFFIX}")
            state, limits = (
                Path(f"{file}.state"),
                LimitFlags(self._caps[user], _QUERY_LIMIT, "month"),
            )
            flags: dict[str, Any] = {"analyst": URL, "limits": limits, "reading": FileFlags()}
            command = partial(join, file, self._inviter.invite(name, 1), state=state)
            if not is_person:
                _write_views(
                    _OTHERS[2], other := Path(folder, f"other{BUNDLE_SUFFIX}"), _OTHERS, []
                )
                command = partial(agent, [other, file])
            write(file, base, [])
            record = Stage(self.queries, name, state, words).run(
                lambda takes_over: command(take_over=takes_over, **flags),
                after_enrolling=partial(write, file, base, added),
                is_timed=is_person and words is not None,
            )
            with opened_for_reading(state) as database:
                record.spent = float(Ledger(database).spent(ever=True)[name])
        self._advance()
        return record


def _write_list(name: str, file: Path, base: list[str], added: list[str]) -> None:
    """One line of ids, with any that are added on lines of their own."""
    file.write_text("\n".join([", ".join([name, *base]), *["NA"] * bool(added), *added]))


def _write_views(name: str, file: Path, base: list[str], added: list[str]) -> None:
    """She shares the shard with the next user, who is at another level."""
    her = next(user for user in range(len(LEVELS)) if name_of(user) == name)
    lists = {her: [name, *base, *added], her + 1: _OTHERS[::3]}
    file.unlink(missing_ok=True)
    write_views(
        file,
        (
            View(user=name_of(user), level=int(LEVELS[user]), invitation=str(user), friends=friends)
            for user, friends in lists.items()
        ),
    )


def _loss(without: Record, run: Record, number: int) -> _Loss:
    """Laplace noise at scale s on a value that moves by d loses exactly |d|/s."""
    before, after = without.noised[number], run.noised[number]
    if [(len(v), scale) for v, scale in before] != [(len(v), scale) for v, scale in after]:
        raise Leak("the scale of its noise depends on the friend list")
    shifts = (np.abs(a - b).sum() / float(s) for (a, s), (b, _) in zip(before, after, strict=True))
    rows = enumerate(zip(without.rows[number], run.rows[number], strict=True))
    return _Loss(math.fsum(shifts), [(row, at) for row, both in rows for at in _turned(*both)])


def _turned(one: tuple[str, bytes], other: tuple[str, bytes]) -> list[int]:
    differences = np.frombuffer(one[1], np.uint8) ^ np.frombuffer(other[1], np.uint8)
    return list(np.flatnonzero(np.unpackbits(differences)).tolist())


def _first_to_flip(loss: float) -> int:
    return min(math.ceil(WORD / (1 + math.exp(-loss))), WORD - 1)
