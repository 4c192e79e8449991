"""Users by their keys, which are the first 8 bytes of a SHA-256.

The directory lists the key of everyone who ever enrolled, in the order in which they did. It only
grows, so an agent keeps it and fetches what is new.

A user's key is that of her id. But a handle may be spelled in several ways, so the first to enrol
under one gets the key that all its spellings share. Anyone who later enrols under another spelling
is a different user, and is found by that very spelling.
"""

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from hashlib import sha256
from typing import Self

import numpy as np

from fgrdp_protocol.arrays import Bools, Ints
from fgrdp_protocol.errors import UnsafeRequest

KEY_BYTES = 8
_ENDINGS = 1 << 17
_HANDLE = re.compile(r"@[^@\s]+|@?[^@\s]+@[^@\s]+|([\w-]+\.)+[^\W\d_]{2,}")
_PUNYCODE = re.compile(r"(?<![^@.])xn--([a-z0-9-]{1,59})(?![^.])")
_SHARED = "\0"
"""No id has this character, so no shared key is an id's own."""


def is_handle(id: str) -> bool:
    """@name, name@host or a domain name; or any id whose accents are not composed."""
    if id.isascii() and "@" not in id and "." not in id:
        return False
    return bool(
        _HANDLE.fullmatch(unicodedata.normalize("NFKC", id))
    ) or not unicodedata.is_normalized("NFC", id)


def folded(id: str) -> str:
    """What the spellings of one handle have in common."""
    return unicodedata.normalize("NFKC", id).lower().removeprefix("@")


def host_of(id: str) -> str:
    """Empty unless it is like name@host."""
    return id.removeprefix("@").partition("@")[2]


def in_punycode(handle: str) -> str:
    """A folded handle, with its host as the DNS spells it."""
    name, at, host = handle.rpartition("@")
    labels = [
        each if each.isascii() else "xn--" + each.encode("punycode").decode()
        for each in host.split(".")
    ]
    return name + at + ".".join(labels) if labels[1:] else handle


def _respelled(handle: str) -> str:
    """With its host in Punycode if it was in Unicode, and the other way round."""
    if "xn--" not in handle:
        return in_punycode(handle)
    try:
        return _PUNYCODE.sub(lambda label: label[1].encode().decode("punycode"), handle)
    except UnicodeError:
        return handle


_KEYED: tuple[Callable[[str], str], ...] = (
    lambda id: id,
    lambda id: _SHARED + folded(id),
    lambda id: folded(id) if is_handle(id) else id,
    lambda id: _SHARED + _respelled(folded(id)),
)
"""The texts under whose keys the bearer of an id may stand, in the order in which they count."""


def packed_keys(ids: Iterable[str]) -> bytes:
    return b"".join([sha256(each.encode()).digest()[:KEY_BYTES] for each in ids])


def keys_in(packed: bytes) -> Ints:
    return np.frombuffer(packed, "<i8")


def keys_of(ids: Iterable[str]) -> Ints:
    return keys_in(packed_keys(ids))


class Index:
    """Finds where keys stand in a list of them."""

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


def new_keys(ids: Sequence[str], directory: Ints) -> tuple[Ints, Bools]:
    """The keys that these users would get on enrolling in this order, and whether each is free."""
    keys = keys_of(ids).copy()
    if handles := [place for place, id in enumerate(ids) if is_handle(id)]:
        shared = keys_of(_SHARED + folded(ids[place]) for place in handles)
        is_first = _are_free(shared, directory)
        keys[np.array(handles)[is_first]] = shared[is_first]
    return keys, _are_free(keys, directory)


def _are_free(keys: Ints, directory: Ints) -> Bools:
    distinct, firsts = np.unique(keys, return_index=True)
    # Their last bits rule out most of a long directory, far faster than a search for each entry.
    is_ending = np.zeros(_ENDINGS, np.bool_)
    is_ending[distinct & _ENDINGS - 1] = True
    taken = Index(distinct).find(directory[is_ending[directory & _ENDINGS - 1]])
    is_free = np.zeros(len(keys), np.bool_)
    is_free[np.delete(firsts, taken[taken >= 0])] = True
    return is_free


class Roster:
    """Some of a directory's users, numbered in its order, and found by id."""

    def __init__(self, directory: Ints, is_present: Bools | None = None) -> None:
        self._entries = Index(directory)
        is_present = np.ones(len(directory), np.bool_) if is_present is None else is_present
        # An id that is not found has the entry −1, which leads to the last of these.
        self._numbers = np.append(np.where(is_present, np.cumsum(is_present) - 1, -1), -1)

    @classmethod
    def of(cls, ids: Sequence[str]) -> Self:
        if len(set(ids)) < len(ids):
            raise UnsafeRequest("the roster repeats a user")
        return cls(new_keys(ids, np.zeros(0, np.int64))[0])

    def find(self, ids: Sequence[str]) -> Ints:
        """−1 for one who is not on it. The very id counts first, and then other spellings."""
        entries = self._entries.find(keys_of(ids))
        for keyed in _KEYED[1:]:
            lost = np.flatnonzero(entries < 0).tolist()
            entries[lost] = self._entries.find(keys_of(keyed(ids[at]) for at in lost))
        return self._numbers[entries]

    def are_open_to_all_spellings(self, ids: Sequence[str]) -> Bools:
        """Marks each user who stands where a friend looks for her, however she is spelled."""
        usual = keys_of(_SHARED + folded(id) if is_handle(id) else id for id in ids)
        return (self._entries.find(usual) >= 0) & ~self.have_doubles(ids)

    def have_doubles(self, ids: Sequence[str]) -> Bools:
        """Marks each id that could be taken for more than one entry of the directory."""
        found = np.array([self._entries.find(keys_of(map(keyed, ids))) for keyed in _KEYED])
        doubled: Bools = np.any((found >= 0) & (found != found.max(axis=0)), axis=0)
        return doubled
