"""Users by their keys. A key is the first 8 bytes of the SHA-256 of an id.

The directory lists the key of everyone who ever enrolled, in the order in which they did. It only
grows, so an agent keeps it and fetches what is new.
"""

from collections.abc import Iterable
from hashlib import sha256

import numpy as np

from fgrdp_protocol.arrays import Ints
from fgrdp_protocol.errors import UnsafeRequest

KEY_BYTES = 8


def packed_keys(ids: Iterable[str]) -> bytes:
    return b"".join([sha256(each.encode()).digest()[:KEY_BYTES] for each in ids])


def keys_in(packed: bytes) -> Ints:
    return np.frombuffer(packed, "<i8")


def keys_of(ids: Iterable[str]) -> Ints:
    return keys_in(packed_keys(ids))


class Index:
    """Finds where keys stand in a list of them, such as a roster."""

    def __init__(self, keys: Ints) -> None:
        self._places = np.argsort(keys)
        self._sorted = keys[self._places]
        if np.any(self._sorted[1:] == self._sorted[:-1]):
            raise UnsafeRequest("the roster repeats a user")

    def __len__(self) -> int:
        return len(self._places)

    def find(self, keys: Ints) -> Ints:
        """−1 for a key that is not there."""
        if not len(self):
            return np.full(len(keys), -1)
        at = np.minimum(np.searchsorted(self._sorted, keys), len(self) - 1)
        return np.where(self._sorted[at] == keys, self._places[at], -1)
