"""Terms and plans that are made by hand, with no regard for the promise."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from fgrdp_protocol.arrays import Ints
from fgrdp_protocol.public.board import Band, Plan
from fgrdp_protocol.public.question import ProtocolName, Rule, Terms
from fgrdp_protocol.stats.paper.release import PaperPlan
from fgrdp_protocol.stats.triangles.release.plan import ScaledPlan

_STAR_PART = {"triangles": Fraction(0), "all": Fraction(1, 2), "stars": Fraction(1)}

Split = tuple[float, float]
"""A band's parts, for rows and for counts, of what degrees and stars leave."""


def forged_terms(
    protocol: ProtocolName,
    rule: Rule,
    budgets: Sequence[float],
    stat: str,
    beta: Fraction,
    has_groups: bool = False,
) -> Terms:
    return Terms(
        protocol=protocol,
        epsilon=tuple(Fraction(str(budget)) for budget in budgets),
        strict_when=rule,
        stat=stat,
        k=(1, 2, 3),
        degree_share=beta,
        alpha=None,
        max_degree=None,
        groups=has_groups or None,
    )


def forged_plan(
    terms: Terms,
    levels: Ints,
    splits: Sequence[Split],
    *,
    placed: Ints | None = None,
    cuts: Sequence[int] | None = None,
    sides: Ints | None = None,
    bound: int | None = None,
    widths: Sequence[int] = (),
    reads: Sequence[int] = (),
    seed: int = 0,
    leading: int = 0,
    trailing: int = 0,
) -> Plan:
    """A plan that orders the `placed` users by the rule, apart from those at its two ends.

    A new band starts at each of the `cuts`.
    """
    placed = np.arange(len(levels)) if placed is None else placed
    if terms.protocol != "uniform":
        direction = -1 if (terms.protocol, terms.strict_when) == ("scaled", "both") else 1
        first, between, last = np.split(placed, [leading, len(placed) - trailing])
        between = between[np.argsort(direction * levels[between], kind="stable")]
        placed = np.concatenate([first, between, last])
    if cuts is None:
        cuts = range(len(placed) - len(splits) + 1, len(placed))
    is_scaled, left = terms.protocol == "scaled", 1 - terms.degree_share
    stars = Fraction(0) if is_scaled else left * _STAR_PART[terms.stat]
    shares = [[(left - stars) * Fraction(f"{part:.3f}") for part in split] for split in splits]
    bands = tuple(
        Band(size=size, row_share=row, count_share=count)
        for size, (row, count) in zip(np.diff([0, *cuts, len(placed)]), shares, strict=True)
    )
    if terms.stat == "4-cycles":
        return Plan(order=placed, bands=bands, seed=seed, leading=leading, trailing=trailing)
    if is_scaled:
        return ScaledPlan(
            order=placed, bands=bands, seed=seed, leading=leading, trailing=trailing,
            sides=sides, widths=tuple(widths), reads=tuple(reads),
        )  # fmt: skip
    bound = bound or max(len(placed) // 2, 2)
    return PaperPlan(
        order=placed,
        bands=bands,
        leading=leading,
        trailing=trailing,
        star_share=stars / len(terms.k),
        max_degree=bound,
    )
