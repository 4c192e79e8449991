import base64
import hashlib
import json
import zlib

import numpy as np
import pytest

from fgrdp_protocol import wire
from fgrdp_protocol.analysis import analyst
from fgrdp_protocol.analysis.design import Reports
from fgrdp_protocol.errors import InputError, UnsafeRequest
from fgrdp_protocol.public.board import Announcement, Board
from fgrdp_protocol.public.directory import Index, Roster, keys_of, new_keys, packed_keys
from fgrdp_protocol.public.draws import draw
from fgrdp_protocol.public.matrix import PackedMatrix
from fgrdp_protocol.public.question import Question
from fgrdp_protocol.release import user
from fgrdp_protocol.release.rounds import asked_in, layout_of
from fgrdp_protocol.stats.triangles.release.plan import sides_in
from fgrdp_protocol.wire import compact, older
from tests.support.boards import FORMS, terms_of


def announced(users, form=2, present=0.9, missing=0.1, **options):
    """Each round's news, its bytes, and what a user makes of them."""
    rng, terms = np.random.default_rng(0), terms_of(users, **options)
    ids = np.array([f"user-{n}" for n in range(users)])
    directory, entries = packed_keys(ids), np.flatnonzero(rng.random(users) < present)
    levels = rng.integers(1, len(terms.epsilon) + 1, len(entries))
    board, transcript, rounds = Board(terms), {}, []
    news = analyst.after_joining(terms, levels, rng, FORMS[form])
    while isinstance(news, Announcement):
        is_first = board.round == "joining"
        if form == 1:
            body = older.write(news, ids[entries].tolist() if is_first else None)
        else:
            roster = compact.list_roster(directory, entries, levels) if is_first else None
            body = compact.write(board, news, roster)
        heard, index = wire.read(board, body, lambda *_: directory)
        if is_first:
            assert index.find(ids[entries].tolist()).tolist() == list(range(len(entries)))
        rounds.append((news, body, heard))
        if (board := user.accept(board, heard)).round == "counts":
            return rounds
        senders = asked_in(board)[rng.random(len(asked_in(board))) >= missing]
        values, matrix = rng.poisson(20, len(senders)), None
        if board.round == "rows":
            layout = layout_of(board)
            values, matrix = layout.lengths[board.positions[senders]], PackedMatrix(layout)
            values = rng.binomial(values, 0.5 - 0.25 / board.heights[board.positions[senders]])
        transcript[board.round] = Reports(senders, values[:, None])
        news = analyst.after_round(board, transcript, matrix, rng, options.get("max_download"))
    raise AssertionError("the query had no counts round")


@pytest.mark.parametrize(
    ("form", "options"),
    [
        (1, {"epsilon": 0.5}),
        (1, {"protocol": "paper"}),
        (2, {"epsilon": [0.3, 0.5, 1], "strict_when": "either", "max_download": 4000}),
        (2, {"alpha": 0.5}),
        ("roles", {"epsilon": [0.5, 1], "strict_when": "either"}),
        (2, {"protocol": "uniform", "max_degree": 9}),
    ],
)
def test_a_user_hears_what_the_analyst_said(form, options):
    for said, _, heard in announced(3000, form, **options):
        assert (heard.round, heard.features) == (said.round, FORMS[form])
        assert heard.decoding == said.decoding
        assert np.array_equal(heard.levels, said.levels)
        assert np.array_equal(heard.missing_rows, said.missing_rows)
        if said.plan:
            unsaid = {"seed", "sides"} if form == 1 else set()
            assert (
                form != 1
                or "protocol" in options
                or np.array_equal(sides_in(said.plan), heard.plan.sides)
            )
            assert heard.plan.model_dump(exclude=unsaid) == said.plan.model_dump(exclude=unsaid)


def test_form_1_has_the_fields_of_the_first_release_and_no_others():
    document = json.loads(announced(3000, 1, epsilon=0.5)[1][1])
    assert list(document) == ["round", "terms", "roster", "levels", "plan", "missing_rows"]
    assert list(document["plan"]) == ["order", "bands", "sides", "star_share", "max_degree"]
    assert set(document["plan"]["sides"]) == {0, 1}


@pytest.mark.parametrize("levels", [1, 2, 8, 64])
def test_all_announcements_take_under_a_byte_and_a_half_for_each_user(levels):
    rounds = announced(200_000, present=1, epsilon=list(range(1, levels + 1)))
    assert sum(len(body) for _, body, _ in rounds) < 1.5 * 200_000 + 20_000


def test_the_draws_are_splitmix64s_and_a_key_is_the_start_of_a_sha256():
    # The generator's first outputs for this seed, from its reference implementation.
    assert draw(1234567, 0, np.arange(1, 3)).tolist() == [6457827717110365317, 3203168211198807973]
    assert packed_keys(["zoë"]) == hashlib.sha256(b"zo\xc3\xab").digest()[:8]


def test_a_handle_is_found_in_any_spelling_and_enrolled_twins_stay_apart():
    ids = [
        "Ana@One.example",
        "ana@one.example",
        "@Ben",
        "Cleo",
        "dev",
        "zoe\u0308",
        "Eve.sky.example",
    ]
    keys, is_free = new_keys(ids, keys_of([]))
    roster = Roster(keys)
    assert is_free.all() and roster.find(ids).tolist() == list(range(7))
    spellings = [
        "@ANA@one.example",
        "ben",
        "@BEN",
        "cleo",
        "@Dev",
        "Dev",
        "zoë",
        "@eve.SKY.example",
    ]
    assert roster.find(spellings).tolist() == [0, 2, 2, -1, 4, -1, 5, 6]
    without_twin = Roster(keys, np.arange(7) != 1)
    assert without_twin.find(ids[:3]).tolist() == [0, -1, 1]


def test_a_key_that_is_not_on_the_roster_is_not_taken_for_its_neighbour():
    index = Index(np.array([30, -10, 20]))
    assert index.find(np.array([-11, -10, 19, 20, 21, 30, 31])).tolist() == [
        -1,
        1,
        -1,
        2,
        -1,
        0,
        -1,
    ]


@pytest.mark.parametrize("plain", [b"", bytes(4), bytes(6), bytes(10**7)], ids=len)
def test_codes_of_another_length_are_refused_without_being_unpacked_whole(plain):
    with pytest.raises(UnsafeRequest, match="the 5 that it should"):
        compact.unpack(base64.b64encode(zlib.compress(plain)).decode(), 5)


@pytest.mark.parametrize(
    ("given", "size"),
    [("2MB", 2_000_000), ("400 kb", 400_000), ("1.5MiB", 1_572_864), ("17", 17), (2e6, 2_000_000)],
)
def test_a_size_is_read_as_people_write_it(given, size):
    assert Question.of(max_download=given).max_download == size


@pytest.mark.parametrize("given", ["1,5MB", "2 megs", "-1", "", "MB", 0, 1.5, True, float("inf")])
def test_what_is_no_size_is_refused(given):
    with pytest.raises(InputError, match=r"^max_download: "):
        Question.of(max_download=given)
