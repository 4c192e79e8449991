"""What a cell looks like, and what a column's name says about it."""

import re
from collections import Counter
from collections.abc import Iterable
from enum import Enum, auto

MISSING = frozenset(
    {"NA", "N/A", "n/a", "NaN", "nan", "NULL", "null", "None", "<NA>", "-", "\\N"}
    | {"#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NUM!", "#NULL!"}
)
"""What spreadsheets, databases, R and pandas write in place of a value."""

NUMBER = re.compile(r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]{1,3})?")
COMMA_NUMBER = re.compile(r"[+-]?[0-9]+,[0-9]+(?:[eE][+-]?[0-9]{1,3})?")
_TIME = re.compile(
    r"(?:\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{4}|\d\d?/\d\d?/\d\d|\d\d?:\d\d)"
    r"(?:[T :.][\d:.+ APMUTCZ-]*)?"
)
_ARROW = re.compile(r"[-<>=→↔–—]+")


class Kind(Enum):
    EMPTY = auto()
    WHOLE = auto()
    NAME = auto()
    DETAIL = auto()
    """A fraction, a time, an arrow or an attribute dictionary: about a tie, but not a user."""


def kind_of(cell: str) -> Kind:
    if not cell or cell in MISSING:
        return Kind.EMPTY
    if NUMBER.fullmatch(cell):
        return Kind.WHOLE if cell.isdigit() or float(cell).is_integer() else Kind.DETAIL
    if COMMA_NUMBER.fullmatch(cell) or _TIME.fullmatch(cell) or _ARROW.fullmatch(cell):
        return Kind.DETAIL
    return Kind.DETAIL if cell.startswith(("{'", '{"', "{}")) else Kind.NAME


def plain(cell: str) -> str:
    """pandas writes 7.0 in a column that has gaps."""
    return cell[:-2] if cell.endswith(".0") and NUMBER.fullmatch(cell) else cell


def usual_kind(cells: Iterable[str]) -> Kind:
    """The commonest kind among the cells that are filled, or EMPTY if none is."""
    filled = Counter[Kind](kind for kind in map(kind_of, cells) if kind is not Kind.EMPTY)
    return max((Kind.EMPTY, Kind.NAME, Kind.WHOLE, Kind.DETAIL), key=filled.__getitem__)


def _vocabulary(text: str) -> frozenset[str]:
    return frozenset(text.split())


_USER_WORDS = _vocabulary("""
    source target src dst dest destination tgt trg from to origin head tail start end left right
    sender receiver recipient follower followee followed following leader ego alter
    user userid username uid friend friendid person member account acct handle email contact
    node nodeid vertex actor author character neighbor neighbour peer partner u v
""")
_FILLER_WORDS = _vocabulary("id name screen address first second one two a b e mail my")
_ADDRESS_WORDS = _vocabulary("""
    address mail email did url uri link profile page home homepage web site website inbox mailbox
    webfinger fediverse mastodon bluesky
""")
_DETAIL_WORDS = _vocabulary("""
    weight value count score rating sign strength level time timestamp ts date year since created
    index unnamed row type kind note comment age
""")


def words_of(name: str) -> set[str]:
    """The words of `FromNodeId`, `from_node_ids` or `From node 1`: lower case and singular."""
    words = re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|[^\W\d_]+", name)
    return {
        word if len(word) < 3 else re.sub(r"(?<!s)s$", "", word) for word in map(str.lower, words)
    }


def names_users(name: str) -> bool:
    """Whether a column of this name holds users, as `source`, `user_id` and `node 2` do."""
    words = words_of(name)
    if "@" in name or not words <= _USER_WORDS | _FILLER_WORDS:
        return False
    return bool(words & _USER_WORDS) or (
        words <= {"id", "name"} and bool(re.search(r"\D[12]$", name))
    )


def names_ids(name: str) -> bool:
    """As `names_users`, but also a bare `id` or `name`, which could as well be the row's own."""
    return names_users(name) or words_of(name) in ({"id"}, {"name"}, {"screen", "name"})


def names_addresses(name: str) -> bool:
    """Whether a column holds the row's own address, as `did` does and `referrer_did` does not."""
    words = words_of(name)
    return (
        bool(words & _ADDRESS_WORDS)
        and words - {"value"} <= _ADDRESS_WORDS | _USER_WORDS | _FILLER_WORDS
    )


def names_details(name: str) -> bool:
    return not name or bool(words_of(name) & _DETAIL_WORDS)


def quote(text: str, most: int = 60) -> str:
    """A user's text for a message: short, and with nothing that a terminal would act on."""
    return repr(text if len(text) <= most else text[:most] + "…")
