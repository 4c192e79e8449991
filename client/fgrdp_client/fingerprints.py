"""A short digest of what the analyst announced in a query, which two friends can compare."""

import base64
import hashlib
import textwrap
from collections.abc import Mapping

from fgrdp_protocol.public.question import Terms
from fgrdp_protocol.public.words import ROWS
from fgrdp_protocol.release.rounds import rounds_until

SETTLED = "fingerprint"
"""Stands in the place of a round, for the whole fingerprint, or for none if that is withheld."""

_LETTERS = 25
"""125 bits, so that no analyst can find two stories with one fingerprint."""


def of(query: str, terms: Terms, digests: Mapping[str, str]) -> str | None:
    """From those of the rounds up to the plan. What comes later cannot raise a tie's loss."""
    if SETTLED in digests:
        return digests[SETTLED] or None
    if not digests.keys() >= set(rounds := rounds_until(terms, ROWS)):
        return None
    digest = hashlib.sha256(" ".join([query, *(digests[each] for each in rounds)]).encode())
    return "-".join(textwrap.wrap(base64.b32encode(digest.digest()).decode().lower()[:_LETTERS], 5))
