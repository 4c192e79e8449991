import numpy as np
import pytest

from fgrdp_protocol.arrays import Lists
from fgrdp_protocol.public.matrix import Layout, full_size
from tests.support.boards import matrix_of


@pytest.mark.parametrize("forward", [True, False])
@pytest.mark.parametrize("first", [0, 13])
def test_a_downloaded_suffix_gives_the_bits_that_were_sent(forward, first):
    rng, layout = np.random.default_rng(0), Layout(260, forward)
    bits = np.triu(rng.random((260, 260)) < 0.5, 1)
    bits |= bits.T
    rows = [
        np.packbits(bits[at, at + 1 :] if forward else bits[at, :at]).tobytes() for at in range(260)
    ]
    assert [len(row) for row in rows] == np.diff(layout.offsets).tolist()
    matrix = matrix_of(layout, b"".join(rows[first:]), layout.offsets[first])

    lists = [sorted(rng.choice(range(first, 260), size, False)) for size in (0, 1, 2, 30, 240)]
    expected = [
        bits[sender, each[at + 1 :] if forward else each[:at]].sum()
        for each in lists
        for at, sender in enumerate(each)
    ]
    assert matrix.ones_among(Lists.of(lists)).tolist() == expected
    assert matrix.ones_in(np.array([200, 20])).tolist() == [
        int.from_bytes(rows[at]).bit_count() for at in (200, 20)
    ]
    assert np.array_equal(matrix.corner(40), bits[-40:, -40:])


def test_the_size_of_full_rows_has_a_closed_form():
    assert [full_size(n) for n in range(40)] == [Layout(n, True).size for n in range(40)]


def test_a_list_with_more_pairs_than_are_read_at_once_loses_none():
    layout = Layout(900, True)
    ones = matrix_of(layout, b"\xff" * layout.size).ones_among(Lists.of([range(900), [3, 5]]))
    assert ones.tolist() == [*range(899, -1, -1), 1, 0]
