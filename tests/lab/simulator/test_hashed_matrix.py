import networkx as nx
import numpy as np
import pytest
from scipy.stats import binomtest

from fgrdp.simulator.hashed_matrix import HashedMatrix
from fgrdp.simulator.noise import SeededNoise
from fgrdp_protocol.public.bits import WORD, keep_threshold
from fgrdp_protocol.public.matrix import PackedMatrix
from fgrdp_protocol.release import user
from fgrdp_protocol.release.rounds import asked_in, layout_of
from tests.support.boards import band, board_at, friends_of, terms_of

SPLIT = (band(30, "2/5", "1/2"), band(15, "3/5", "3/10"), band(10, "9/10", 0))
SIDED = (band(45, "9/10", "9/10"), band(10, "9/10", 0))
ROLES = {
    "bands": (band(18, 0, "9/10"), band(33, "9/10", 0), band(4, "9/10", 0)),
    "leading": 18,
    "trailing": 4,
    "form": "roles",
}


class WordsOf:
    def __init__(self, words):
        self.words = lambda count: words


@pytest.mark.parametrize(
    ("protocol", "plan"),
    [
        ("scaled", {"bands": SPLIT}),
        ("scaled", {"bands": SIDED, "sides": np.arange(55) % 3 % 2}),
        ("scaled", {"bands": SIDED, "sides": "drawn", "form": 2, "seed": 7}),
        (
            "scaled",
            {"bands": SPLIT, "widths": (13, 16, 8), "form": 2, "gain_limit": 1.4, "seed": 7},
        ),
        (
            "scaled",
            {"bands": SIDED, "sides": "drawn", "widths": (9, 9), "form": 2, "gain_limit": 2.0},
        ),
        ("scaled", {"bands": SPLIT, "widths": (16,) * 3, "reads": (5, 16, 1), "form": 2}),
        ("scaled", ROLES),
        ("scaled", ROLES | {"widths": (1, 11, 99), "gain_limit": 1.3, "seed": 7}),
        ("paper", {"bands": (band(55, "2/5", "1/2"),), "max_degree": 9}),
    ],
)
def test_the_kernel_and_an_agent_give_the_same_reports_from_the_same_noise(protocol, plan):
    friends, missing = friends_of(nx.gnp_random_graph(60, 0.35, seed=1)), [3, 20, 50]
    levels = np.arange(60) % 2 + 1
    order = np.random.default_rng(0).permutation(60)[:55]
    order = order[np.argsort(levels[order] * (1 if protocol == "paper" else -1), kind="stable")]
    terms = terms_of(protocol=protocol, stat="triangles")
    board = board_at("counts", terms, levels, missing, order=order, **plan)
    hashed, packed = HashedMatrix(board, friends, board.has_row, 5), PackedMatrix(layout_of(board))
    for position in np.flatnonzero(board.has_row & (np.arange(55) >= board.plan.leading)):
        users, layout = order[[position]], layout_of(board)
        [row] = user.report_rows(board, users, friends.take(users), WordsOf(hashed.words(position)))
        packed.put(layout.offsets[layout.slots[position]], row)

    if board.plan.trailing:
        publishers, hubs = np.arange(18, 51), np.arange(51, 55)
        assert np.array_equal(packed.bits_for(publishers, hubs), hashed.bits_for(publishers, hubs))
    lists = friends.take(asked_in(board))
    from_rows, from_hash = (
        user.report_values(
            board, asked_in(board), lists, matrix, SeededNoise(np.random.default_rng(2))
        )
        for matrix in (packed, hashed)
    )
    assert np.array_equal(from_rows, from_hash)
    assert np.array_equal(packed.corner(10), hashed.corner(10))


def test_hashed_flips_have_the_right_rate_and_no_pattern():
    board = board_at("rows", terms_of(epsilon=1), [1] * 800, bands=(band(800, "1/2", 0),))
    flips = HashedMatrix(board, friends_of(nx.empty_graph(800)), board.has_row, 1).corner(800)
    rate = 1 - keep_threshold(board.segments[0].row_epsilon) / WORD
    block = flips[:400, 400:]
    for events, chance in [
        (block, rate),
        (block[::2] & block[1::2], rate**2),
        (block[:, ::2] & block[:, 1::2], rate**2),
    ]:
        assert binomtest(int(events.sum()), events.size, chance).pvalue > 1e-4
