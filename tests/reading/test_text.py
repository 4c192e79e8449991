"""Unpacking and decoding."""

import bz2
import gzip
import io
import lzma
import tarfile
import zipfile

import pytest

from fgrdp_protocol.errors import InputError
from fgrdp_reading import rows, unpack
from fgrdp_reading.options import DETECT, ReadOptions
from fgrdp_reading.text import open_text, read_text

TEXT = "José,Zoë\nann,bob\n"
GUESSING = unpack.Purpose("edge", max_bytes=1 << 20, may_guess_encoding=True)


@pytest.fixture
def save(tmp_path):
    def save(data):
        (tmp_path / "file").write_bytes(data)
        return tmp_path / "file"

    return save


def zipped(members):
    saved = io.BytesIO()
    with zipfile.ZipFile(saved, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return saved.getvalue()


def tarred(members):
    saved = io.BytesIO()
    with tarfile.open(fileobj=saved, mode="w:bz2") as archive:
        for name, data in members.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(data)
            archive.addfile(entry, io.BytesIO(data))
    return saved.getvalue()


PACKERS = [
    gzip.compress,
    bz2.compress,
    lzma.compress,
    lambda data: zipped({"d/": "", "d/a.csv": data, "readme.html": "x", "__MACOSX/._a.csv": "x"}),
    lambda data: tarred({"k/out.k": data, "k/meta.k": b"x", "k/README.k": b"x"}),
    lambda data: zipped({"a.csv.gz": gzip.compress(data)}),
]


@pytest.mark.parametrize("pack", [bytes, *PACKERS])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
def test_packing_and_unicode_forms_are_known_by_their_contents(save, pack, encoding):
    assert read_text(save(pack(TEXT.encode(encoding)))) == TEXT


@pytest.mark.parametrize("pack", PACKERS)
def test_a_packed_file_that_was_cut_short_is_refused(save, pack):
    with pytest.raises(InputError, match="cut short"):
        read_text(save(pack(TEXT.encode())[:-12]))


@pytest.mark.parametrize("pack", [bytes, *PACKERS])
def test_the_size_limit_holds_after_unpacking(save, pack):
    with pytest.raises(InputError, match="limit of 1 MiB"):
        open_text(save(pack(b"1 2\n" * 300_000)), DETECT, GUESSING)


def test_a_file_that_expands_out_of_all_proportion_is_refused_early(save, monkeypatch):
    monkeypatch.setattr(unpack, "ANY_EXPANSION_BYTES", 1 << 20)
    with pytest.raises(InputError, match="1 MiB for a file of its size"):
        read_text(save(gzip.compress(b"\n" * (3 << 20))))


def test_endless_layers_are_refused(save):
    data = b"1 2\n"
    for _ in range(unpack.MAX_LAYERS + 1):
        data = gzip.compress(data)
    with pytest.raises(InputError, match="packed over"):
        read_text(save(data))


def test_an_endless_line_is_refused(save, monkeypatch):
    monkeypatch.setattr(rows, "MAX_LINE_BYTES", 100)
    with pytest.raises(InputError, match="line 2: it is longer"):
        list(rows.split_rows(open_text(save(b"1\n" + b"2" * 200), DETECT, GUESSING), " "))


@pytest.mark.parametrize("pack", [zipped, tarred])
def test_several_members_need_a_choice(save, pack):
    path = save(pack({"d/a.csv": b"one", "d/b.csv": b"two"}))
    with pytest.raises(InputError, match=r"'d/a.csv', 'd/b.csv'.*--sheet"):
        read_text(path)
    with pytest.raises(InputError, match=r"'c\.csv' is not one of"):
        read_text(path, ReadOptions(sheet="c.csv"))
    assert read_text(path, ReadOptions(sheet="b.csv")) == "two"


@pytest.mark.parametrize(
    ("text", "encoding"), [(TEXT, "cp1252"), ("a\nИван", "cp1251"), ("a\n山田太郎", "shift_jis")]
)
def test_the_code_page_of_a_view_is_never_guessed(save, text, encoding):
    path = save(text.encode(encoding))
    with pytest.raises(InputError, match=r"line \d: .*--encoding"):
        read_text(path)
    assert read_text(path, ReadOptions(encoding=encoding)) == text


def test_only_plainly_western_text_is_guessed(save):
    text = open_text(save(TEXT.encode("cp1252")), DETECT, GUESSING)
    assert (text.data.decode(), len(text.warnings)) == (TEXT, 1)
    for data in ("Иван".encode("cp1251"), TEXT.encode() + TEXT.encode("cp1252")):
        with pytest.raises(InputError, match="--encoding"):
            open_text(save(data), DETECT, GUESSING)


def test_every_kind_of_line_end_is_one(save):
    assert open_text(save(b"a\r\nb\rc\n\x1a"), DETECT, GUESSING).data == b"a\nb\nc\n"


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not plain text"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "old or encrypted Excel"),
        (zipped({"mimetype": "x"}), "office file"),
        (zipped({"[Content_Types].xml": "x"}), "workbook is damaged"),
        (zipped({}), "no data"),
    ],
)
def test_a_file_of_another_kind_is_named(save, data, message):
    with pytest.raises(InputError, match=message):
        open_text(save(data), DETECT, GUESSING)


def test_a_missing_file_and_a_folder_are_named(tmp_path):
    with pytest.raises(InputError, match="nothing: there is no such file"):
        read_text(tmp_path / "nothing")
    with pytest.raises(InputError, match="folder"):
        read_text(tmp_path)
