"""What a user is willing to give, and the words for why she declines."""

from dataclasses import dataclass
from fractions import Fraction

from fgrdp_protocol.limits import MAX_EPSILON
from fgrdp_protocol.sizes import spelled

DEFAULT_CAP = Fraction(20)


@dataclass(frozen=True)
class Limits:
    cap: Fraction = DEFAULT_CAP
    """On all of her charges that count."""
    per_query: Fraction | None = None
    download: int | None = None
    """In bytes of the matrix."""
    renewal: int | None = None
    """A charge stops counting after this many seconds."""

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
