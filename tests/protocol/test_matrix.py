from itertools import combinations

import numpy as np
import pytest

from fgrdp_protocol.arrays import Lists
from fgrdp_protocol.matrix import Layout, PackedMatrix


@pytest.mark.parametrize("forward", [True, False])
@pytest.mark.parametrize("first", [0, 13])
def test_a_downloaded_suffix_gives_the_bits_that_were_sent(forward, first):
    rng, layout = np.random.default_rng(0), Layout(260, forward)
    bits = np.triu(rng.random((260, 260)) < 0.5, 1)
    bits |= bits.T
    rows = [np.packbits(bits[at, list(layout.columns(at))]).tobytes() for at in range(260)]
    assert [len(row) for row in rows] == np.diff(layout.offsets).tolist()
    matrix, heights = PackedMatrix(layout, first, b"".join(rows[first:])), rng.random(260) + 0.5

    lists = [sorted(rng.choice(range(first, 260), size, False)) for size in (0, 1, 2, 30, 240)]
    expected = [
        sum(heights[j if forward else k] * (2 * bits[j, k] - 1) for j, k in combinations(each, 2))
        for each in lists
    ]
    assert matrix.centred_sums(Lists.of(lists), heights) == pytest.approx(expected)
    assert np.array_equal(matrix.corner(40), bits[-40:, -40:])
