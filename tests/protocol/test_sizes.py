import pytest

from fgrdp_protocol.sizes import counted, spelled


@pytest.mark.parametrize(("count", "words"), [(0, "0 users"), (1, "1 user"), (1200, "1,200 users")])
def test_only_one_is_singular(count, words):
    assert counted(count, "user") == words


def test_a_verb_or_an_irregular_plural_is_given_in_full():
    assert counted(1, "query is", "queries are") == "1 query is"
    assert counted(2, "query is", "queries are") == "2 queries are"


def test_small_sizes_are_counts_of_bytes():
    assert [spelled(size) for size in (1, 999, 1000)] == ["1 byte", "999 bytes", "1 kB"]
