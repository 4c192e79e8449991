"""The exact audit's cases for groups and for 4-cycles. Only those that a user accepts are kept."""

from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from itertools import product
from typing import Any

import numpy as np

from fgrdp.audit.cases import SETTINGS, Case, announce, planned_case
from fgrdp.audit.forging import Split, forged_plan, forged_terms
from fgrdp_protocol.errors import UnsafeRequest
from fgrdp_protocol.public.question import Question, Terms
from fgrdp_protocol.stats.cycles.release import Range

_BUDGETS, _BETA = (1, 2, 3), Fraction(1, 5)
_FEW, _MANY = np.array([2, 1, 3, 1, 2]), np.arange(40) % 4 // 3 + 1
_GROUPINGS = ([0, 0, 0, 0, 0], [1, 0, 0, 1, 0], [2, 1, 0, 1, 1], [4, 3, 2, 1, 0], [0, 1, 0, 3, 3])
_ROLES: list[list[Split]] = [[(0, 1), (1, 0)], [(1, 1), (1, 0)], [(0, 1), (1, 1)]]
_RANGES = (Range(scale=1e-3, height=0.5), Range(scale=3, height=2))


def grouped_cases() -> Iterator[Case]:
    """The group with the lower number may be the larger, the stricter, or the more relaxed."""
    networks = [(_FEW, np.array(each)) for each in _GROUPINGS] + [(_MANY, np.arange(40) // 30)]
    for (protocol, rule), (levels, groups) in product(SETTINGS[:2], networks):
        by_group = [levels[groups == number] for number in range(groups.max() + 1)]
        terms = forged_terms(protocol, rule, _BUDGETS, "mixing", Fraction(1), has_groups=True)
        yield from _accepted(terms, levels, None, groups=groups)
        terms = terms.model_copy(update={"stat": "stars"})
        yield from _accepted(terms, levels, [None] * len(by_group), groups=groups)
        terms = forged_terms(protocol, rule, _BUDGETS, "all", _BETA, has_groups=True)
        for split, skips_in in (((0.5, 0.5), None), ((1.25, 0), "degrees"), ((1.25, 0), None)):
            plans = [forged_plan(terms, own, [split]) for own in by_group if len(own)]
            yield from _accepted(terms, levels, plans, groups=groups, skips_in=skips_in)
        yield from _accepted(terms, levels, forged_plan(terms, levels, [(0.5, 0.5)]), groups=groups)


def cycle_cases(rng: np.random.Generator) -> Iterator[Case]:
    for (protocol, rule), levels in product(SETTINGS[:2], (_FEW, _MANY)):
        terms = forged_terms(protocol, rule, _BUDGETS, "4-cycles", _BETA)
        for splits, bounds in product(_ROLES, _RANGES):
            plan = forged_plan(terms, levels, splits, cuts=[2], leading=2)
            yield from _accepted(terms, levels, plan, [3], decoding=bounds)
        question = Question.of(stat="4-cycles", strict_when=rule, epsilon=_BUDGETS)
        yield planned_case(question, levels, rng)


def _accepted(terms: Terms, *said: Any, **more: Any) -> Iterator[Case]:
    with suppress(UnsafeRequest):
        yield announce(terms, *said, **more)
