"""Among five users, every query that departs from a plain one in up to three ways, allowed or not.

A user's checks refuse most of them, so a check that is missing lets new ones through. Of those that
pass, enough are kept for any two choices to be tried together, with each way to share the budget.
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
from fgrdp_protocol.public.question import Terms
from fgrdp_protocol.stats.triangles.release.plan import Decoding

_LEVELS, _BETA = np.array([2, 1, 2, 1, 2]), Fraction(1, 2)
_CHOICES: dict[str, tuple[Any, ...]] = {
    # These are parts of what the degrees leave, so 2 is the whole budget.
    "shares": ((0.5, 0.5), (1, 1), (1.8, 0.2), (2, 2), (1.2, -0.2)),
    "terms": ({}, {"max_degree": 2}, {"alpha": "1/2"}, {"epsilon": ["2", "1"]}, {"k": [2, 2]}),
    "stat": ("triangles", "all", "stars"),
    "features": (None, frozenset(), frozenset([COMPACT]), frozenset([COMPACT, ROLES])),
    "skips_in": (None, "degrees", "rows", "counts"),
    "first": ("alike", "counters", "counters before users who count too", "counters with rows"),
    "hubs": (0, 2),
    "has_sides": (False, True),
    "widths": ((), (2,)),
    "gain_limit": (None, 0.5, 2.0),
    "order": ("sorted", "reversed", "with a user twice"),
    "star_factor": (1, 3),
}
"""The first of each is the plain one."""


def combined_cases() -> Iterator[Case]:
    plain = {name: values[0] for name, values in _CHOICES.items()}
    for setting in [*SETTINGS[:4], ("paper", "either")]:
        seen: set[str] = set()
        for names in (each for size in (3, 2, 1) for each in combinations(_CHOICES, size)):
            for values in product(*(_CHOICES[name][1:] for name in names)):
                chosen = plain | dict(zip(names, values, strict=True))
                odd = [(name, chosen[name]) for name in names if name != "shares"]
                pairs = {f"{chosen['shares']} {each}" for each in combinations([(), (), *odd], 2)}
                if not pairs <= seen:
                    with suppress(UnsafeRequest, ValueError):
                        yield _announced(setting, chosen)
                        seen |= pairs


def _announced(setting: tuple[Any, Any], chosen: dict[str, Any]) -> Case:
    fields = forged_terms(*setting, (1, 2), chosen["stat"], _BETA).model_dump(mode="json")
    terms, (rows, counts) = Terms.model_validate(fields | chosen["terms"]), chosen["shares"]
    splits = {
        "counters": [(0, counts), (rows, 0)],
        "counters before users who count too": [(0, counts), (rows, counts)],
    }.get(chosen["first"], [(rows, counts)])
    is_scaled, gain_limit = terms.protocol == "scaled", chosen["gain_limit"]
    if not is_scaled and (chosen["has_sides"] or chosen["widths"] or gain_limit):
        raise ValueError("its plan has no such field")
    plan = forged_plan(
        terms,
        _LEVELS,
        splits,
        cuts=[2] * (len(splits) - 1),
        leading=2 * (chosen["first"] != "alike"),
        trailing=chosen["hubs"],
        sides=np.array([0, 1, 1, 0, 1]) if chosen["has_sides"] else None,
        widths=chosen["widths"] * len(splits),
    )
    places = {"reversed": [4, 3, 2, 1, 0], "with a user twice": [0, 1, 1, 3, 4]}
    changes = {"order": plan.order[places.get(chosen["order"], range(5))]}
    if star_share := getattr(plan, "star_share", None):
        changes["star_share"] = star_share * chosen["star_factor"]
    elif chosen["star_factor"] > 1:
        raise ValueError("its plan has no such field")
    return announce(
        terms,
        _LEVELS,
        plan.model_copy(update=changes),
        features=chosen["features"],
        decoding=gain_limit and Decoding(gain_limit=gain_limit),
        skips_in=chosen["skips_in"],
    )
