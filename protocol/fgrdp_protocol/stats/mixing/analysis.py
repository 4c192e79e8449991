"""The ties between groups, from each user's noisy numbers, and what follows from them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from fgrdp_protocol.analysis.attrition import Attrition
from fgrdp_protocol.analysis.design import Analysis, Findings, Reports, Transcript
from fgrdp_protocol.analysis.dropout import total, with_room_for
from fgrdp_protocol.analysis.noise_bounds import NoiseBounds
from fgrdp_protocol.arrays import Bools, Floats
from fgrdp_protocol.public.board import Board
from fgrdp_protocol.public.matrix import Matrix
from fgrdp_protocol.public.results import Z_95, Cell, Estimate
from fgrdp_protocol.release.groups import levels_for, noise_scales, owned
from fgrdp_protocol.release.mechanisms import laplace_variance
from fgrdp_protocol.stats.mixing import ROUND
from fgrdp_protocol.stats.mixing.exact import figures

_RANGES = {"within-share": (0, 1), "assortativity": (-1, 1)}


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
    answered: float

    @classmethod
    def of(cls, board: Board, sent: Reports, group: int) -> Self:
        """No true number is negative, so a report of 0 or less is replaced by that tail's mean."""
        hers = board.groups[sent.users] == group
        users, noisy = sent.users[hers], sent.values[hers]
        halves = np.array([laplace_variance(scale) / 2 for scale in noise_scales(board)])
        c, is_owned = halves[levels_for(board, users) - 1], owned(board, users)
        terms = np.where(noisy > 0, noisy, 0.5 - np.sqrt(c + 0.25)) * is_owned
        return cls(terms, c * (1 + (noisy > 0)) * is_owned, len(users) / len(board.members[group]))

    def summed(self, weights: Floats) -> Estimate:
        return total(
            self.terms @ weights, float(np.sum(self.variances @ weights**2)), self.answered
        )

    def cell(self, other: int) -> Estimate:
        return total(self.terms[:, other], float(self.variances[:, other].sum()), self.answered)


def findings(board: Board, sent: Reports, within: Mapping[int, Estimate]) -> Findings:
    """`within` has the ties inside the groups, where those were not sent here."""
    width, sizes = len(board.members), list(map(len, board.members))
    by_group = {g: _Sent.of(board, sent, g) for g in np.unique(board.groups[sent.users]).tolist()}
    cells, unknown = {}, {}
    for a in range(width):
        for b in range(a, width):
            pairs = math.comb(sizes[a], 2) if a == b else sizes[a] * sizes[b]
            if a == b and a in within:
                cells[a, b] = within[a]
            elif a in by_group and not (a == b and board.parts):
                cells[a, b] = by_group[a].cell(b)
            else:
                unknown[a, b] = Estimate(value=0, stderr=pairs / Z_95, low=0, high=pairs)
    ties = np.zeros((width, width))
    for pair, cell in cells.items():
        ties[pair] = cell.value

    values, estimates = figures(ties), {}
    for name, slopes in _slopes(ties, values).items():
        variance = sum(each.summed(slopes[a]).stderr ** 2 for a, each in by_group.items())
        variance += sum((slopes[a, a] * each.stderr) ** 2 for a, each in within.items())
        estimates[name] = Estimate.of(values[name], variance)
    busiest = max((float(each.terms.sum(axis=1).max()) for each in by_group.values()), default=0)
    estimates["edges"] = with_room_for(estimates["edges"], busiest, 1, len(sent.users) / sum(sizes))
    found = Findings(
        estimates,
        most={"edges": math.comb(sum(sizes), 2)},
        mixing=[
            Cell(groups=[str(a), str(b)], **each.model_dump())
            for (a, b), each in sorted((cells | unknown).items(), reverse=True)
        ],
    )
    if any(each.high for each in unknown.values()):
        found.warnings.append(
            "Nobody in some group answered, so its cells are unknown, and the totals omit them."
        )
    return _held_in_range(found)


def _slopes(ties: Floats, values: dict[str, float]) -> dict[str, Floats]:
    """The derivative of each figure in each cell."""
    edges, within = max(values["edges"], 1), values["within-share"]
    ends = (ties.sum(axis=0) + ties.sum(axis=1)) / (2 * edges)
    free = max(1 - float(ends @ ends), 1e-12)
    of_within = (np.eye(len(ties)) - within) / edges
    of_chance = (ends[:, None] + ends - 2 * (1 - free)) / edges
    of_assortativity = (of_within - (1 - values["assortativity"]) * of_chance) / free
    return {
        "edges": np.ones_like(ties),
        "within-share": of_within,
        "assortativity": of_assortativity * (len(ties) > 1),
    }


def _held_in_range(found: Findings) -> Findings:
    estimates, is_vague = dict(found.estimates), found.estimates["edges"].low <= 0
    for name, (low, high) in _RANGES.items():
        ends = {key: min(max(each, low), high) for key, each in estimates[name] if key != "stderr"}
        whole = {"low": low, "high": high, "stderr": (high - low) / 2} if is_vague else {}
        estimates[name] = estimates[name].model_copy(update=ends | whole)
    return replace(found, estimates=estimates)


def _estimate(board: Board, transcript: Transcript, _: Matrix | None) -> Findings:
    found = findings(board, transcript[ROUND.name], {})
    return Attrition.of(board, transcript).applied(found, {"edges": 1}, {ROUND.name: 1})


ANALYSIS = Analysis(
    _estimate, checks={ROUND.name: lambda board, sent, _: possible(board, sent[ROUND.name])}
)
