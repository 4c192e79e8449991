"""What a user is willing to give, and the words for why she declines."""

from dataclasses import dataclass
from fractions import Fraction
from typing import TypeVar

from fgrdp_protocol.limits import MAX_EPSILON
from fgrdp_protocol.sizes import spelled

DEFAULT_CAP = Fraction(20)
_Limit = TypeVar("_Limit", int, Fraction)


def _least(one: _Limit | None, other: _Limit | None) -> _Limit | None:
    return min((each for each in (one, other) if each is not None), default=None)


@dataclass(frozen=True)
class Limits:
    cap: Fraction = DEFAULT_CAP
    """On all of her charges that count."""
    per_query: Fraction | None = None
    download: int | None = None
    """In bytes of the matrix."""
    renewal: int | None = None
    """A charge stops counting after this many seconds."""

    def and_also(self, other: "Limits") -> "Limits":
        """The stricter of each. Never renewing is stricter than any period."""
        both = self.renewal, other.renewal
        return Limits(
            min(self.cap, other.cap),
            _least(self.per_query, other.per_query),
            _least(self.download, other.download),
            max(filter(None, both)) if all(both) else None,
        )

    def allowance(self, spent: Fraction) -> Fraction:
        """The most that the next query may charge her."""
        left = max(self.cap - spent, Fraction(0))
        return min(left, Fraction(MAX_EPSILON) if self.per_query is None else self.per_query)

    def objection(self, charge: Fraction, spent: Fraction, download: int | None) -> str | None:
        if self.per_query is not None and charge > self.per_query:
            return (
                f"it would cost ε = {float(charge):g}, and the limit for one query is "
                f"{float(self.per_query):g} (--query-epsilon)"
            )
        if spent + charge > self.cap:
            budget = "the budget for this period" if self.renewal else "the lifetime budget"
            left = max(float(self.cap - spent), 0)
            return (
                f"it would cost ε = {float(charge):g}, and only {left:g} "
                f"of {budget} of {float(self.cap):g} is left (--lifetime-epsilon)"
            )
        return None if download is None else self.objection_to(download)

    def objection_to(self, download: int) -> str | None:
        if self.download is None or download <= self.download:
            return None
        return (
            f"it could need a download of {spelled(download)}, and the limit is "
            f"{spelled(self.download)} (--max-download)"
        )
