import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from fgrdp_protocol.arrays import Lists

some_lists = st.lists(st.lists(st.integers(0, 2**32 - 1), max_size=5), min_size=1, max_size=6)


def plain(lists):
    return [lists[index].tolist() for index in range(len(lists))]


@given(some_lists, st.data())
def test_lists_behave_like_lists_of_lists(lists, data):
    packed = Lists.of(lists)
    picks = data.draw(st.lists(st.integers(0, len(lists) - 1)))
    assert plain(packed) == lists
    assert plain(packed.sorted()) == [sorted(each) for each in lists]
    assert plain(packed.where(packed.items % 2 == 0)) == [
        [item for item in each if item % 2 == 0] for each in lists
    ]
    assert plain(packed.take(np.array(picks, np.int64))) == [lists[pick] for pick in picks]
