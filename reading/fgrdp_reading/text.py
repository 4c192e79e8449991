"""The text of a file, whatever its packing, encoding and line ends."""

import codecs
import re
from dataclasses import dataclass
from pathlib import Path

from fgrdp_protocol.errors import InputError
from fgrdp_reading.cells import quote
from fgrdp_reading.options import DETECT, ReadOptions
from fgrdp_reading.unpack import Purpose, Unpacked, unpack

VIEW = Purpose("friend", max_bytes=64 << 20)
"""A view's ids must match other users' letter for letter, so its code page is never guessed."""

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_OTHER_FORMATS = {
    rb"\xd0\xcf\x11\xe0": "an old or encrypted Excel file; save it as xlsx or CSV",
    rb"\x28\xb5\x2f\xfd": "packed with zstd; unpack it first",
    rb"7z\xbc\xaf": "packed with 7-Zip; unpack it first",
    rb"Rar!\x1a": "packed with RAR; unpack it first",
    rb"%PDF-": "a PDF; export the data as CSV",
    rb"\{\\rtf": "rich text; save it as plain text",
    rb"RD[XAB][23]\n|X\n\0\0\0[\2\3]": "one of R's data files, such as .RData or .rds; load it "
    "in R, and save a table with write.csv or a graph with igraph::write_graph",
    rb"\$FL[23]@\(#\)": "an SPSS file; export the data as CSV",
    rb"(?s).{1,2}[\xa1\xa2](eroots[\x80-\x9f]|gversion[\1\2])": "a .car archive, as Bluesky "
    "exports; unpack it with an AT Protocol tool, and list the subjects of its follow records",
}
_HEAD_BYTES = 4096


@dataclass(frozen=True)
class Text:
    """A file as UTF-8 with plain line ends. As bytes, one emoji cannot quadruple its size."""

    name: str
    data: bytes
    encoding: str | None
    layers: tuple[str, ...] = ()
    delimiter: str | None = None
    """Set where the file itself says what splits its rows."""
    warnings: tuple[str, ...] = ()

    def error(self, line: int, message: str) -> InputError:
        return InputError(f"{self.place(line)}: {message}")

    def place(self, line: int) -> str:
        return f"{self.name}, {'row' if 'xlsx' in self.layers else 'line'} {line}"


def read_text(path: str | Path, options: ReadOptions = DETECT) -> str:
    """The decompressed and decoded contents of a small file."""
    file = unpack(path, VIEW, options.sheet)
    if options.encoding is None and file.data.isascii() and b"\0" not in file.data:
        return file.data.decode()
    return _decode(file, _encoding_of(file, options)).decode()


def open_text(path: str | Path, options: ReadOptions, purpose: Purpose) -> Text:
    return text_of(unpack(path, purpose, options.sheet), options, purpose)


def text_of(
    file: Unpacked, options: ReadOptions, purpose: Purpose, is_lenient: bool = False
) -> Text:
    """Decode a table or another text. A workbook's sheet comes as tab-separated rows.

    If it `is_lenient`, a byte that makes no sense becomes U+FFFD, and spoils only its own line.
    """
    if "xlsx" in file.layers:
        from fgrdp_reading.workbook import read_sheet

        name, data, beside = read_sheet(file, purpose, options.sheet)
        return Text(name, data, None, file.layers, "\t", purpose.about_others(name, beside))

    encoding, warnings = (
        _encoding_of(file, options),
        [*purpose.about_others(file.name, file.beside)],
    )
    try:
        data = (
            file.data.decode(encoding, "replace").encode(errors="replace")
            if is_lenient
            else _decode(file, encoding)
        )
    except InputError:
        unmarked = encoding == "utf-8" and options.encoding is None
        if not (purpose.may_guess_encoding and unmarked and _looks_western(file.data)):
            raise
        encoding, data = "cp1252", _decode(file, "cp1252")
        warnings.append(
            f"{file.name} is not UTF-8, so it was read as cp1252. If the accents in ids come out "
            "wrong, name its code page with --encoding."
        )
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    # Files that were joined keep their byte-order marks, and DOS tools end theirs with Ctrl-Z.
    data = data.replace(codecs.BOM_UTF8, b"").removesuffix(b"\x1a")
    delimiter = None
    if hint := re.match(rb'"?sep=([\t -~])"?\n', data):
        delimiter, data = hint[1].decode(), data[hint.end() - 1 :]
    return Text(file.name, data, encoding, file.layers, delimiter, tuple(warnings))


def _encoding_of(file: Unpacked, options: ReadOptions) -> str:
    head = file.data[:_HEAD_BYTES]
    for start, description in _OTHER_FORMATS.items():
        if re.match(start, head):
            raise InputError(f"{file.name}: this is {description}.")
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if head.startswith(mark):
            return encoding
    if options.encoding is not None:
        return options.encoding
    if declared := re.match(rb"<\?xml[^>]*encoding=[\"']([\w.-]+)", head):
        name = declared[1].decode().lower()
        # A declaration that can be read as ASCII is not in UTF-16, whatever it says.
        return "utf-8" if name.startswith("utf") else name
    even_zeros, odd_zeros = head[::2].count(0), head[1::2].count(0)
    if max(even_zeros, odd_zeros) > len(head) / 8 + 4 * min(even_zeros, odd_zeros):
        return "utf-16-le" if odd_zeros > even_zeros else "utf-16-be"
    return "utf-8"


def _decode(file: Unpacked, encoding: str) -> bytes:
    data = file.data
    try:
        if not (encoding == "utf-8" and data.isascii()):
            data = data.decode(encoding).encode()
    except UnicodeDecodeError as error:
        if encoding != "utf-8" or b"\0" not in data[:_HEAD_BYTES]:
            line = data[: error.start].decode(encoding, "replace").count("\n") + 1
            raise InputError(
                f"{file.name}, line {line}: the byte 0x{data[error.start]:02X} is not {encoding}. "
                "Save the file as UTF-8, or name its code page, as in --encoding cp1252."
            ) from None
    except (LookupError, UnicodeError):
        raise InputError(
            f"{file.name}: it cannot be read as {quote(encoding)}; set --encoding."
        ) from None
    if (position := data.find(b"\0")) >= 0:
        line = data.count(b"\n", 0, position) + 1
        raise InputError(
            f"{file.name}, line {line}: there is a NUL byte, so this is not plain text. "
            "Export it as CSV, or set --encoding if it is UTF-16."
        )
    return data


def _looks_western(data: bytes) -> bool:
    """Whether accents stand alone among ASCII letters, with no UTF-8 mixed in.

    Any single-byte code page then gives the same graph, and differs only in how ids are spelled.
    """
    not_cp1252 = rb"[\0\x81\x8d\x8f\x90\x9d]"
    other_script, utf8 = rb"[\x80-\xff]{4}", rb"[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}"
    return re.search(b"|".join([not_cp1252, other_script, utf8]), data) is None
