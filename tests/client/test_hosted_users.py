from hypothesis import example, given, settings
from hypothesis import strategies as st

from fgrdp_client.hosted_users import distinct

IDS = st.text(st.characters(min_codepoint=1, exclude_categories=["Cs"]), min_size=1, max_size=10)


@settings(derandomize=True)
@given(st.lists(IDS, max_size=20).map(lambda ids: ids + ids[::2]))
@example(["1234567", "12345678", "123456789", "123456é", "1234567é", "12345é"])
@example([f"{n % 9000:0{n % 11}}" for n in range(40_000)])
def test_ids_of_any_length_are_told_apart_and_given_back(ids):
    found, places = distinct(iter(ids))
    assert [found[place] for place in places] == ids
    assert len(found) == len(set(ids))
