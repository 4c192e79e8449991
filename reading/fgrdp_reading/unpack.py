"""The bytes of a file, out of whatever it was packed in. Contents decide, never the name."""

import io
import os
import re
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO, TYPE_CHECKING

from fgrdp_protocol.errors import InputError
from fgrdp_reading.cells import quote

if TYPE_CHECKING:
    from zipfile import ZipFile

MAX_LAYERS = 3
MAX_EXPANSION = 200
"""Edge lists shrink 3 to 10 times. A file that grows far more is refused before it fills memory."""
ANY_EXPANSION_BYTES = 64 << 20

_BLOCK_BYTES = 1 << 20
_STREAMS = {b"\x1f\x8b": "gzip", b"\xfd7zXZ\0": "xz", b"PK\3\4": "zip", b"PK\5\6": "zip"} | {
    b"BZh%d%s" % (level, block): "bzip2" for level in range(1, 10) for block in (b"1AY&", b"\x17rE")
}
_SIGNATURES = tuple(_STREAMS)
_PAPERWORK = re.compile(
    r"(?i)\.|meta\.|ent\.|thumbs\.db|read ?me|(licen[cs]e|citing|notes?|about|info)(\.|$)"
)
"""What comes beside the data in archives (KONECT's among them) and in workbooks."""


@dataclass(frozen=True)
class Purpose:
    """What a file is read for, which sets how it is opened."""

    name: str
    """Among several sheets or members, one with this word in its name is the one meant."""
    max_bytes: int
    may_guess_encoding: bool = False
    how_to_choose: str = "choose one with --sheet NAME"

    def about_others(self, file: str, others: Sequence[str]) -> tuple[str, ...]:
        """A warning, if a list of nodes lies beside a list of edges."""
        nodes = [each for each in others if re.search("(?i)node|verti", PurePosixPath(each).name)]
        lost = "was not read, so any user who is only there, with no tie, is missing"
        return (f"{file}: {quote(nodes[0])} {lost}.",) if nodes and self.name == "edge" else ()

    def choose(self, file: str, parts: Sequence[str], wanted: str | None) -> str:
        """The sheet or member to read."""
        if not parts:
            raise InputError(f"{file}: there is no data in it.")
        listing = ", ".join(map(quote, parts[:8])) + (" …" if len(parts) > 8 else "")
        if wanted is not None:
            found = [part for part in parts if wanted in (part, PurePosixPath(part).name)]
            if len(found) != 1:
                raise InputError(f"{file}: --sheet {quote(wanted)} is not one of {listing}.")
            return found[0]
        parts = _without_paperwork(parts)
        found = [part for part in parts if self.name in PurePosixPath(part).name.lower()]
        if len(parts) > 1 and len(found) != 1:
            raise InputError(f"{file}: it holds {listing}; {self.how_to_choose}.")
        return (found or parts)[0]


@dataclass(frozen=True)
class Unpacked:
    name: str
    data: bytes
    layers: tuple[str, ...]
    """Outermost first. After "xlsx" or "npz", which come last, `data` is still that zip file."""
    beside: tuple[str, ...] = ()
    """The other members of its archive."""


def unpack(path: str | Path, purpose: Purpose, member: str | None) -> Unpacked:
    """Read `path`, or standard input for "-", through gzip, bzip2, xz, zip and tar."""
    name = "standard input" if path == "-" else str(path)
    data = _read_file(path, name, purpose.max_bytes)
    limit = min(purpose.max_bytes, max(ANY_EXPANSION_BYTES, MAX_EXPANSION * len(data)))
    layers: list[str] = []
    beside: tuple[str, ...] = ()
    while not {"xlsx", "npz"} & {*layers} and (packing := _packing(data)):
        if len(layers) == MAX_LAYERS:
            raise InputError(f"{name}: it is packed over {MAX_LAYERS} times; unpack it first.")
        try:
            layer = _open_layer(name, data, packing, purpose, member, limit)
        except InputError:
            raise
        except Exception as error:  # Each decompressor has its own, partly undocumented, errors.
            raise InputError(
                f"{name}: the {packing} file is damaged, cut short or encrypted "
                f"({quote(str(error))}); get a whole, open copy."
            ) from None
        name, data, beside = layer.name, layer.data, beside + layer.beside
        layers += layer.layers
    return Unpacked(name, data, tuple(layers), beside)


def _packing(data: bytes) -> str | None:
    if data.startswith(_SIGNATURES):
        return next(kind for start, kind in _STREAMS.items() if data.startswith(start))
    return "tar" if data[257:265] in (b"ustar\x0000", b"ustar  \0") else None


def _read_file(path: str | Path, name: str, limit: int) -> bytes:
    too_large = f"{name}: it is larger than the limit of {limit >> 20:,} MiB."
    try:
        if path == "-":
            return _read_within(sys.stdin.buffer, limit, too_large)
        with open(path, "rb", buffering=0) as file:  # noqa: PTH123 (a Path doubles the cost)
            size = os.fstat(file.fileno()).st_size
            if size > limit:
                raise InputError(too_large)
            # Pipes and devices have no size.
            return file.readall() if size else _read_within(file, limit, too_large)
    except FileNotFoundError:
        raise InputError(f"{name}: there is no such file; check the path.") from None
    except IsADirectoryError:
        raise InputError(f"{name}: this is a folder; name a file in it.") from None
    except OSError as error:
        raise InputError(f"{name}: it cannot be read ({error.strerror}).") from None


def _read_within(stream: IO[bytes] | io.BufferedIOBase, limit: int, too_large: str) -> bytes:
    collected = io.BytesIO()
    while block := stream.read(_BLOCK_BYTES):
        collected.write(block)
        if collected.tell() > limit:
            raise InputError(too_large)
    return collected.getvalue()


def _open_layer(
    name: str, data: bytes, packing: str, purpose: Purpose, member: str | None, limit: int
) -> Unpacked:
    import bz2
    import gzip
    import lzma
    import tarfile
    import zipfile

    too_large = f"{name}: it unpacks to more than the limit of {limit >> 20:,} MiB" + (
        " for a file of its size; unpack it first." if limit < purpose.max_bytes else "."
    )
    packed, members = io.BytesIO(data), []
    stream: IO[bytes] | io.BufferedIOBase | None
    if packing == "zip":
        archive = zipfile.ZipFile(packed)
        whole = _read_whole(name, archive)
        if not whole:
            member = _choose_member(name, members := archive.namelist(), purpose, member)
        # zipfile never gives more than the size that an entry declares.
        needed = [entry for entry in archive.infolist() if whole or entry.filename == member]
        if sum(entry.file_size for entry in needed) > limit:
            raise InputError(too_large)
        if whole:
            return Unpacked(name, data, (whole,))
        name, stream = f"{name} ({member})", archive.open(needed[0])
    elif packing == "tar":
        tar = tarfile.TarFile(fileobj=packed)
        members = [each.name for each in tar if each.isfile()]
        member = _choose_member(name, members, purpose, member)
        name, stream = f"{name} ({member})", tar.extractfile(member)
        assert stream is not None  # Only regular files were offered.
    elif packing == "gzip":
        stream = gzip.GzipFile(fileobj=packed)
    else:
        stream = bz2.BZ2File(packed) if packing == "bzip2" else lzma.LZMAFile(packed)  # noqa: SIM115
    with stream:
        beside = tuple(each for each in members if each != member)
        return Unpacked(name, _read_within(stream, limit, too_large), (packing,), beside)


def _read_whole(name: str, archive: "ZipFile") -> str | None:
    """The kind of a zip file whose members are parts of one thing."""
    members = set(archive.namelist())
    if members & {"mimetype", "word/document.xml", "xl/workbook.bin"}:
        raise InputError(f"{name}: this kind of office file is not read; save it as xlsx or CSV.")
    if {"format.npy", "shape.npy", "data.npy"} <= members:
        return "npz"
    return "xlsx" if "[Content_Types].xml" in members else None


def _choose_member(name: str, members: list[str], purpose: Purpose, wanted: str | None) -> str:
    files = [member for member in members if not member.endswith("/")]
    data = _without_paperwork(files)
    if len(data) == 1 and data[0].lower().endswith(".xlsx"):
        return data[0]  # `wanted` then names one of its sheets.
    return purpose.choose(name, files, wanted)


def _without_paperwork(parts: Sequence[str]) -> Sequence[str]:
    return [part for part in parts if not _PAPERWORK.match(PurePosixPath(part).name)] or parts
