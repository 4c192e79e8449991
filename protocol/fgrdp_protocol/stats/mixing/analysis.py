"""The ties between groups, from each user's noisy numbers, and what follows from them."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

from fgrdp_protocol.analysis.attrition import Attrition
from fgrdp_protocol.analysis.design import Analysis, Findings, Reports, Transcript
from fgrdp_protocol.analysis.dropout import with_room_for
from fgrdp_protocol.analysis.noise_bounds import NoiseBounds
from fgrdp_protocol.analysis.ratio import anything, ratio_of
from fgrdp_protocol.arrays import Bools, Floats, Ints
from fgrdp_protocol.public.board import Board
from fgrdp_protocol.public.matrix import Matrix
from fgrdp_protocol.public.results import Z_95, Cell, Estimate
from fgrdp_protocol.release.groups import levels_for, noise_scales, owned
from fgrdp_protocol.release.mechanisms import laplace_variance
from fgrdp_protocol.stats.mixing import ROUND
from fgrdp_protocol.stats.mixing.exact import figures

_USUAL_ANSWERS = 2
"""In judging a group's spread, the usual one counts as this many answers."""


def possible(board: Board, sent: Reports) -> Bools:
    """She can have from no friends in a group up to all of it."""
    scales = np.array(noise_scales(board), np.float64)[levels_for(board, sent.users) - 1]
    doubt = (NoiseBounds.of(board).t + math.log(len(board.members))) * scales
    sizes = np.array(list(map(len, board.members)))
    fits: Bools = np.all((-doubt <= sent.values) & (sent.values <= sizes + doubt), axis=1)
    return fits


@dataclass(frozen=True)
class _Sent:
    """By the members of one group who answered: a line for each, and a column for each group."""

    terms: Floats
    variances: Floats
    owned: Bools
    size: int

    @classmethod
    def of(cls, board: Board, sent: Reports, group: int) -> Self:
        """No true number is negative, so a report of 0 or less is replaced by that tail's mean."""
        hers = board.groups[sent.users] == group
        users, noisy = sent.users[hers], sent.values[hers]
        halves = np.array([laplace_variance(scale) / 2 for scale in noise_scales(board)])
        c, is_owned = halves[levels_for(board, users) - 1], owned(board, users)
        terms = np.where(noisy > 0, noisy, 0.5 - np.sqrt(c + 0.25)) * is_owned
        return cls(
            terms,
            c * (1 + (noisy > 0)) * is_owned,
            np.sum(is_owned, axis=0) > 0,
            len(board.members[group]),
        )

    def variance(self, weights: Floats) -> float:
        """Of the weighted sum of the group's cells, which are scaled up for those who left."""
        terms, noise = self.terms @ weights, float(np.sum(self.variances @ weights**2))
        seen, means = len(terms), np.maximum(self.terms.mean(axis=0), 0)
        # A few answers show little of the spread. One more tie is allowed for, where it matters.
        usual = _usual_variance(means, weights) + float(np.max(weights**2 * self.owned)) / seen
        squares = max(float(np.var(terms)) * seen - noise * (1 - 1 / seen), 0)
        spread = (squares + _USUAL_ANSWERS * usual) / (seen - 1 + _USUAL_ANSWERS)
        return (noise + (1 - seen / self.size) * seen * spread) * (self.size / seen) ** 2

    def cell(self, other: int) -> Estimate:
        terms, answered = self.terms[:, other], len(self.terms) / self.size
        own = _Sent(
            self.terms[:, [other]], self.variances[:, [other]], self.owned[[other]], self.size
        )
        found = Estimate.of(float(terms.sum()) / answered, own.variance(np.ones(1)))
        return with_room_for(found, float(terms.max()), 1, answered)


def _usual_variance(means: Floats, weights: Floats) -> float:
    """Of Poisson counts whose common rate varies by as much as its mean."""
    return float(means @ weights**2 + (means @ weights) ** 2)


def findings(board: Board, sent: Reports, within: Mapping[int, Estimate]) -> Findings:
    """`within` has the ties inside the groups, where those were not sent here."""
    sizes = np.array(list(map(len, board.members)))
    by_group = {g: _Sent.of(board, sent, g) for g in np.unique(board.groups[sent.users]).tolist()}
    pairs = np.triu(np.outer(sizes, sizes), 1) + np.diag(sizes * (sizes - 1) // 2)
    cells = {
        (a, b): each.cell(b)
        for a, each in by_group.items()
        for b in range(a + bool(board.parts), len(sizes))
    } | {(a, a): each for a, each in within.items()}
    ties, is_unknown = np.zeros(pairs.shape), np.triu(np.ones(pairs.shape, np.bool_))
    for pair, cell in cells.items():
        ties[pair], is_unknown[pair] = cell.value, False
    guesses = np.minimum(_guessed(ties, ~is_unknown, sizes), pairs) * is_unknown
    for a, b in np.argwhere(is_unknown).tolist():
        most = pairs[a, b]
        cells[a, b] = Estimate(value=guesses[a, b], stderr=most / Z_95, low=0, high=most)

    def variance(slopes: Floats) -> float:
        return float(
            sum(each.variance(slopes[a]) for a, each in by_group.items())
            + sum((slopes[a, a] * each.stderr) ** 2 for a, each in within.items())
            + sum(map(_usual_variance, guesses, slopes))
        )

    found = _figures(ties + guesses, variance)
    busiest = max((float(each.terms.sum(axis=1).max()) for each in by_group.values()), default=0)
    edges = with_room_for(found.estimates["edges"], busiest, 1, len(sent.users) / sizes.sum())
    guessed = "Nobody in some group answered. Its cells are guessed from the other groups'."
    return Findings(
        found.estimates | {"edges": edges},
        found.warnings + [guessed] * bool(pairs[is_unknown].any()),
        most={"edges": int(pairs.sum())},
        mixing=[
            Cell(groups=[str(a), str(b)], **each.model_dump())
            for (a, b), each in sorted(cells.items(), reverse=True)
        ],
    )


def _guessed(ties: Floats, is_known: Bools, sizes: Ints) -> Floats:
    """A member is taken to have as many ties to a group as those of the other smaller ones have."""
    each = max(ties.sum(), 1) / max(sizes @ is_known.any(axis=1), 1)
    seen, senders = np.triu(ties, 1).sum(axis=0), sizes @ np.triu(is_known, 1)
    # Where few sent theirs, she is like one who picks her friends from everyone.
    rates = (np.maximum(seen, 0) + each * sizes / sizes.sum()) / (senders + 1)
    guesses: Floats = np.triu(np.outer(sizes, rates), 1) + np.diag(each * sizes)
    return guesses


def _figures(ties: Floats, variance: Callable[[Floats], float]) -> Findings:
    """`variance` is that of a figure with these derivatives in the cells."""
    values, everywhere, inside = figures(ties), np.ones_like(ties), np.eye(len(ties))
    edges = Estimate.of(values["edges"], variance(everywhere))
    total = max(edges.value, 1)
    ends = (ties.sum(axis=0) + ties.sum(axis=1)) / (2 * total)
    within, by_chance = float(np.trace(ties)), total * float(ends @ ends)
    of_chance = ends[:, None] + ends - by_chance / total
    # Each is a ratio of two numbers of ties, which come here with their derivatives.
    ratios = {
        "within-share": (0, within, inside, edges.value, everywhere),
        "assortativity": (
            -1, within - by_chance, inside - of_chance, total - by_chance, everywhere - of_chance
        ),
    }  # fmt: skip
    found = Findings({"edges": edges})
    for name, (low, top, of_top, bottom, of_bottom) in ratios.items():
        above, below = Estimate.of(top, variance(of_top)), Estimate.of(bottom, variance(of_bottom))
        covariance = (variance(of_top + of_bottom) - above.stderr**2 - below.stderr**2) / 2
        ratio = ratio_of(above, below, covariance, (low, 1), 0.25) if edges.low > 0 else None
        found.estimates[name] = ratio or anything(values[name], low, 1)
        if edges.low > 0 and not ratio:
            found.warnings.append(
                f"The {name} could be anything: all ties may lie within one group."
            )
    return found


def _estimate(board: Board, transcript: Transcript, _: Matrix | None) -> Findings:
    found = findings(board, transcript[ROUND.name], {})
    return Attrition.of(board, transcript).applied(found, {"edges": 1}, {ROUND.name: 1})


ANALYSIS = Analysis(
    _estimate, checks={ROUND.name: lambda board, sent, _: possible(board, sent[ROUND.name])}
)
