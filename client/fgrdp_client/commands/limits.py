"""The flags with which a user limits what she gives. Her ledger remembers them."""

import math
import re
from dataclasses import dataclass
from fractions import Fraction
from typing import Annotated, Any

import typer

from fgrdp_protocol.errors import InputError

_DAY = 86400
_PERIODS = {"day": _DAY, "week": 7 * _DAY, "month": 30 * _DAY, "year": 365 * _DAY}
_UNITS = {"s": 1, "h": 3600, "d": _DAY, "w": 7 * _DAY}


def _flag(purpose: str, metavar: str) -> Any:
    return typer.Option(
        help=purpose, metavar=metavar, rich_help_panel="Limits, which are remembered"
    )


@dataclass(frozen=True)
class LimitFlags:
    lifetime_epsilon: Annotated[
        float | None, _flag("The cap over all queries. At first it is 20.", "E")
    ] = None
    query_epsilon: Annotated[float | None, _flag("The most that one query may charge.", "E")] = None
    renew: Annotated[
        str | None,
        _flag(
            "Count only the charges of the last day, week, month, year, or a period such as 90d. "
            "With never, all of them count.",
            "PERIOD",
        ),
    ] = None
    max_download: Annotated[
        str | None, _flag("Decline a query that may need more, such as 5MB; or none.", "SIZE")
    ] = None

    def changes(self) -> dict[str, Fraction | int | None]:
        """For `Ledger.set_limits`: the ones that were given."""
        from fgrdp_protocol.public.fields import exact
        from fgrdp_protocol.public.question import Question

        found: dict[str, Fraction | int | None] = {}
        budgets = {
            "cap": ("--lifetime-epsilon", self.lifetime_epsilon),
            "per_query": ("--query-epsilon", self.query_epsilon),
        }
        for name, (flag, budget) in budgets.items():
            if budget is not None:
                if not 0 <= budget < math.inf:
                    raise InputError(f"{flag} must be finite and not negative, not {budget}")
                found[name] = exact(budget)
        if self.renew is not None:
            found["renewal"] = None if self.renew == "never" else _seconds(self.renew)
        if (size := self.max_download) is not None:
            found["download"] = (
                None if size == "none" else Question.of(max_download=size).max_download
            )
        return found


def _seconds(period: str) -> int:
    if period in _PERIODS:
        return _PERIODS[period]
    if match := re.fullmatch(r"([1-9][0-9]{0,8}) ?([shdw])", period):
        return int(match[1]) * _UNITS[match[2]]
    raise InputError(f"--renew is {period!r}; give day, week, month, year, such as 90d, or never")
