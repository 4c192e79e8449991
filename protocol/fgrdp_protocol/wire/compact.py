"""Form 2, with a compressed code for each user in place of her id and her position."""

import base64
import zlib
from collections.abc import Callable
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import ConfigDict, Field

from fgrdp_protocol.arrays import Ints
from fgrdp_protocol.errors import UnsafeRequest
from fgrdp_protocol.limits import MAX_GROUPS, MAX_USERS
from fgrdp_protocol.public.board import Announcement, Bands, Board, Plan
from fgrdp_protocol.public.directory import KEY_BYTES, Roster, keys_in
from fgrdp_protocol.public.features import COMPACT, ROLES
from fgrdp_protocol.public.fields import Message, RoundName
from fgrdp_protocol.public.messages import digest_of
from fgrdp_protocol.public.order import LEADING, TRAILING, arrange, tiers_of
from fgrdp_protocol.release.rounds import plan_rules, read_plan

Codes = Annotated[str, Field(description="A byte for each, compressed with zlib, in base64.")]


class CompactRoster(Message):
    entries: int = Field(ge=1, le=MAX_USERS, description="The length of the directory.")
    digest: str = Field(max_length=64, description="The SHA-256 of those entries.")
    levels: Codes


class CompactPlan(Message):
    """Any further fields are the protocol's own."""

    model_config = ConfigDict(extra="allow")

    seed: str = Field(pattern="^[0-9a-f]{16}$")
    tiers: Codes
    bands: Bands


class CompactAnnouncement(Message):
    """Opens a round, in form 2. Each part is announced once, by the first round that needs it."""

    form: Literal[2]
    round: RoundName
    features: list[str] | None = Field(
        default=None, description="The optional ones in use, if there are any besides `compact`."
    )
    roster: CompactRoster | None = None
    skipped: Literal[True] | None = Field(default=None, description="Nobody is asked in it.")
    plan: CompactPlan | None = None
    missing_rows: Codes | None = None
    reading: dict[str, Any] | None = Field(default=None, description="How to decode the rows.")
    groups: Codes | None = Field(default=None, description="A number for each user on the roster.")
    parts: "list[CompactAnnouncement | None] | None" = Field(
        default=None, max_length=MAX_GROUPS, description="By group, the news of its own query."
    )


def list_roster(directory: bytes, entries: Ints, levels: Ints) -> CompactRoster:
    """The users at these ascending entries of the directory, with their levels."""
    size = len(directory) // KEY_BYTES
    codes = np.zeros(size, np.int64)
    codes[entries] = levels
    return CompactRoster(entries=size, digest=digest_of(directory), levels=pack(codes))


def write(board: Board, news: Announcement, roster: CompactRoster | None = None) -> bytes:
    """`board` is the one before the news."""
    return _written(board.extended(news), news, roster).model_dump_json(exclude_none=True).encode()


def _written(
    board: Board, news: Announcement, roster: CompactRoster | None = None
) -> CompactAnnouncement:
    parts = [
        _written(part, own) if own else None
        for part, own in zip(board.parts, news.parts, strict=True)
    ]
    return CompactAnnouncement(
        form=2,
        round=news.round,
        features=sorted(news.features - {COMPACT}) or None,
        roster=roster,
        skipped=news.skips_degrees or None,
        plan=_write_plan(board, news.plan) if news.plan else None,
        missing_rows=None if news.missing_rows is None else pack(1 - board.has_row),
        reading=news.decoding.model_dump(mode="json") if news.decoding else None,
        groups=None if news.groups is None else pack(news.groups),
        parts=parts or None,
    )


def _write_plan(board: Board, plan: Plan) -> CompactPlan:
    own = plan.model_dump(mode="json", exclude=set(Plan.model_fields))
    tiers = pack(tiers_of(board.ranks, plan))
    return CompactPlan(seed=f"{plan.seed:016x}", tiers=tiers, bands=plan.bands, **own)


def read(
    board: Board, sent: CompactAnnouncement, directory: Callable[[int, str], bytes]
) -> tuple[Announcement, Roster | None]:
    roster = levels = plan = missing_rows = decoding = groups = None
    features = frozenset([COMPACT, *(sent.features or ())])
    if sent.roster:
        codes = unpack(sent.roster.levels, sent.roster.entries)
        roster = Roster(keys_in(directory(sent.roster.entries, sent.roster.digest)), codes > 0)
        levels = codes[codes > 0]
    if sent.plan:
        ranks = board.terms.ranks(board.levels if levels is None else levels)
        seed, tiers = int(sent.plan.seed, 16), unpack(sent.plan.tiers, len(ranks))
        order = arrange(
            ranks, tiers, seed, plan_rules(board.terms).strict_first(board.terms), ROLES in features
        )
        shared = {"order": order, "bands": sent.plan.bands, "seed": seed}
        if ROLES in features:
            shared |= {
                "leading": int(np.sum(tiers == LEADING)),
                "trailing": int(np.sum(tiers == TRAILING)),
            }
        if (own := sent.plan.model_extra or {}).keys() & Plan.model_fields.keys():
            raise UnsafeRequest("the order is given twice")
        plan = read_plan(board.terms, own | shared)
    if sent.missing_rows is not None:
        missing_rows = np.flatnonzero(unpack(sent.missing_rows, len((plan or board.plan).order)))
    if sent.reading is not None:
        decoding = plan_rules(board.terms).decoding.model_validate(sent.reading)
    if sent.groups is not None:
        groups = unpack(sent.groups, len(board.levels if levels is None else levels))
    news = Announcement(
        sent.round,
        features,
        levels=levels,
        skips_degrees=bool(sent.skipped),
        plan=plan,
        missing_rows=missing_rows,
        decoding=decoding,
        groups=groups,
        parts=tuple(
            _read_part(board, n, own) if own else None for n, own in enumerate(sent.parts or ())
        ),
    )
    return news, roster


def _read_part(board: Board, number: int, sent: CompactAnnouncement) -> Announcement:
    if sent.roster or sent.groups or sent.parts or (board.parts and number >= len(board.parts)):
        raise UnsafeRequest("a part has a roster or groups of its own, or is one too many")
    return read(board.parts[number] if board.parts else Board(board.terms), sent, lambda *_: b"")[0]


def pack(codes: Ints) -> str:
    """Codes are random or all alike, so zlib's search for repeats would only make them longer."""
    assert 0 <= codes.min() <= codes.max() <= 255
    plain = codes.astype(np.uint8).tobytes()
    packers = [zlib.compressobj(strategy=each) for each in (zlib.Z_HUFFMAN_ONLY, zlib.Z_RLE)]
    shortest = min((each.compress(plain) + each.flush() for each in packers), key=len)
    return base64.b64encode(shortest).decode()


def unpack(text: str, count: int) -> Ints:
    unpacker = zlib.decompressobj()
    try:
        plain = unpacker.decompress(base64.b64decode(text, validate=True), count + 1)
    except (ValueError, zlib.error):
        raise UnsafeRequest("a list of codes is damaged") from None
    if len(plain) != count or not unpacker.eof:
        raise UnsafeRequest(f"a list of codes does not have the {count:,} that it should")
    return np.frombuffer(plain, np.uint8).astype(np.int64)
