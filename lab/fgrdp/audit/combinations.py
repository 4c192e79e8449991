"""Every combination of the things that an analyst can announce, allowed or not, among five users.

A user's checks refuse most of them. Of the rest, enough are kept for every three choices that are
accepted together to be tried together, so a check that is missing lets a new case through.
"""

from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from itertools import combinations, product
from typing import Any

import numpy as np

from fgrdp.audit.cases import SETTINGS, Case, announce
from fgrdp.audit.forging import forged_plan, forged_terms
from fgrdp_protocol.errors import UnsafeRequest
from fgrdp_protocol.public.features import COMPACT, ROLES

_LEVELS, _BETA = np.array([2, 1, 2, 1, 2]), Fraction(1, 5)
_CHOICES: dict[str, tuple[Any, ...]] = {
    "setting": SETTINGS[:3],
    "features": (frozenset(), frozenset([COMPACT]), frozenset([COMPACT, ROLES])),
    "skips_in": (None, "degrees", "rows", "counts"),
    # The last ones also take the share of the degrees.
    "shares": ((0.5, 0.5), (1, 1), (0.625, 0.625), (1.25, 1.25)),
    "first": ("alike", "counters", "counters before users who count too", "counters with rows"),
    "hubs": (0, 2),
    "has_sides": (False, True),
    "is_reversed": (False, True),
}


def combined_cases() -> Iterator[Case]:
    seen: set[object] = set()
    choices = list(product(*_CHOICES.values()))
    for index in np.random.default_rng(0).permutation(len(choices)).tolist():
        triples = set(combinations(enumerate(choices[index]), 3))
        if not triples <= seen:
            with suppress(UnsafeRequest):
                yield _announced(**dict(zip(_CHOICES, choices[index], strict=True)))
                seen |= triples


def _announced(**chosen: Any) -> Case:
    (protocol, rule), (rows, counts) = chosen["setting"], chosen["shares"]
    terms = forged_terms(protocol, rule, (1, 2), "triangles", _BETA)
    splits = {
        "counters": [(0, counts), (rows, 0)],
        "counters before users who count too": [(0, counts), (rows, counts)],
    }.get(chosen["first"], [(rows, counts)])
    plan = forged_plan(
        terms,
        _LEVELS,
        splits,
        cuts=[2] * (len(splits) - 1),
        leading=2 * (chosen["first"] != "alike"),
        trailing=chosen["hubs"],
        sides=np.array([0, 1, 1, 0, 1]) if chosen["has_sides"] else None,
    )
    if chosen["is_reversed"]:
        plan = plan.model_copy(update={"order": plan.order[::-1]})
    return announce(terms, _LEVELS, plan, features=chosen["features"], skips_in=chosen["skips_in"])
