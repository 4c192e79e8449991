import itertools

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import binom

from fgrdp_protocol.arrays import Lists
from fgrdp_protocol.release import user
from fgrdp_protocol.release.rounds import layout_of
from fgrdp_protocol.stats.triangles.analysis.row_fullness import Fullness
from fgrdp_protocol.stats.triangles.release.counts import counted_friends, gain_limits
from fgrdp_protocol.stats.triangles.release.rows import edge_estimates, fill_and_gain
from tests.support.boards import NoNoise, band, board_at, friends_of, terms_of

TERMS = terms_of(epsilon=1, stat="triangles")
SIDED = {"bands": (band(50, "9/10", "9/10"), band(10, "9/10", 0)), "sides": "drawn", "form": 2}


def worths_of(ones, width, height, noisiest, gain_limit):
    heights = np.full(len(ones), height)
    return edge_estimates(*fill_and_gain(ones, width, heights), heights, noisiest, gain_limit)


@given(st.integers(1, 500), st.floats(0.5, 1e4), st.floats(1, 3), st.floats(1, 8))
def test_whatever_a_row_holds_both_estimates_lie_within_the_gain_limit(
    width, height, louder, gain_limit
):
    h = louder * height
    for worth in worths_of(np.arange(width + 1), width, height, h, gain_limit):
        assert np.all(np.abs(worth - (1 - gain_limit / 2)) <= gain_limit * h * (1 + 1e-12))


@given(st.integers(1, 500), st.floats(0.5, 50), st.floats(1, 8))
def test_a_strangers_mean_is_zero_in_every_row_at_every_gain_limit(width, height, gain_limit):
    ones = np.arange(width + 1)
    of_zero, of_one = worths_of(ones, width, height, height, gain_limit)
    assert of_one * ones + of_zero * (width - ones) == pytest.approx(0, abs=1e-6)


def law_of_ones(bits, ties, keep):
    kept, flipped = np.arange(ties + 1), np.arange(bits - ties + 1)
    return np.convolve(binom.pmf(kept, ties, keep), binom.pmf(flipped, bits - ties, 1 - keep))


def friends_mean(width, ties, height, gain_limit):
    keep = 0.5 + 0.25 / height
    of_zero, of_one = worths_of(np.arange(width + 1), width, height, height, gain_limit)
    return law_of_ones(width - 1, ties - 1, keep) @ (keep * of_one[1:] + (1 - keep) * of_zero[:-1])


@pytest.mark.parametrize("ties", [1, 16, 64])
def test_a_friends_mean_is_one_unless_the_gain_limit_bites(ties):
    assert friends_mean(256, ties, 1.1, 8) == pytest.approx(1, abs=3e-4)
    assert friends_mean(256, ties, 1.1, 1) < 0.99


@pytest.mark.parametrize(("ties", "gain_limit"), [(3, 1.1), (20, 1.3), (60, 2)])
def test_the_loss_to_the_gain_limit_is_measured_without_bias(ties, gain_limit):
    """Every possible row is put in, weighted by its chance."""
    ones, heights = np.arange(65), np.full(65, 1.1)
    chances = law_of_ones(64, ties, 0.5 + 0.25 / 1.1)
    rows = Fullness(0 * ones, chances, ones, np.full(65, 64), heights, heights, np.zeros(1))
    assert rows.lost(gain_limit, np.ones(1)).value == pytest.approx(
        1 - friends_mean(64, ties, 1.1, gain_limit)
    )


@given(
    st.integers(0, 2**64 - 1), st.integers(1, 30), st.sets(st.integers(1, 59)), st.integers(1, 59)
)
def test_one_tie_changes_at_most_one_bit_whatever_the_seed(seed, width, friends, new):
    board = board_at("rows", TERMS, [1] * 60, seed=seed, widths=(width, 1), **SIDED)
    lists = Lists.of([list(friends - {new}), list(friends | {new})])
    without, with_ = user.report_rows(board, np.zeros(2, int), lists, NoNoise())
    assert len(without) == len(with_) <= (width + 7) // 8
    assert (int.from_bytes(without) ^ int.from_bytes(with_)).bit_count() <= 1


@pytest.mark.parametrize("reads", [(), (3, 16)])
def test_she_fetches_the_rows_that_she_reads_and_none_of_her_own_side(reads):
    board = board_at("rows", TERMS, [1] * 60, seed=3, widths=(8, 8), reads=reads, **SIDED)
    rows, friends = layout_of(board), friends_of(nx.complete_graph(60))
    for her in np.arange(50)[:, None]:
        counted = counted_friends(board, her, friends.take(her)).items
        read = counted[rows.reads(her.repeat(len(counted)), rows.shelves[counted])]
        needed = [range(*rows.offsets[[slot, slot + 1]]) for slot in sorted(rows.slots[read])]
        fetched = list(itertools.chain(*rows.ranges(her)))
        assert fetched == list(itertools.chain(*needed))
        assert rows.downloads(her).tolist() == [len(fetched)]
        assert len(rows.ranges(her)) <= (3 if reads else 1)


def test_rows_are_full_in_the_core_and_near_the_end_and_there_the_gain_limit_is_one():
    bands = (band(54, "2/5", "1/2"), band(2, "9/10", 0), band(4, "2/5", "1/2"))
    board = board_at(
        "counts", TERMS, [1] * 60, form=2, gain_limit=1.5, bands=bands, widths=(9, 1, 9)
    )
    assert layout_of(board).lengths.tolist() == [9] * 50 + list(range(9, -1, -1))
    assert gain_limits(board, np.arange(60)).tolist() == [1.5] * 49 + [1] * 11
