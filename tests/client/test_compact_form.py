"""An analyst who cheats in form 2 is refused, as in form 1."""

import numpy as np
import pytest

from fgrdp_protocol.public.directory import packed_keys
from fgrdp_protocol.public.messages import digest_of
from fgrdp_protocol.wire.compact import pack
from tests.client.test_greedy_analyst import assert_refused
from tests.support.boards import ROUNDS
from tests.support.greedy_analyst import LEVELS, ROSTER, GreedyAnalyst, anns_agent, band


def codes(*values):
    return pack(np.array(values))


def compact_analyst(listed=(*ROSTER, "gil")):
    """Gil is enrolled, but has not joined."""
    analyst = GreedyAnalyst()
    analyst.directory = packed_keys(listed)
    roster = {"entries": 7, "digest": digest_of(analyst.directory), "levels": codes(*LEVELS, 0)}
    plan = {"seed": "0" * 16, "tiers": codes(1, 2, 2, 1, 1, 1), "widths": [2]}
    plan["bands"] = [band(6, "9/20", "9/20")]
    for round_, news in {
        "degrees": {"roster": roster},
        "rows": {"plan": plan},
        "counts": {"missing_rows": codes(0, 0, 0, 0, 0, 0), "reading": {"cap": 1.5}},
    }.items():
        analyst.says[round_] = {"form": 2, "round": round_, **news}
    return analyst


def test_a_fair_query_is_answered_and_a_friend_who_did_not_join_is_left_out(tmp_path, monkeypatch):
    monkeypatch.setattr("fgrdp_client.noise.SecureNoise.laplace", lambda _, values, scale: values)
    analyst = compact_analyst()
    with anns_agent(analyst, tmp_path, ["bob", "gil", "a stranger"]) as (agent, _):
        assert analyst.ask(agent) == list(ROUNDS)
    assert analyst.released("degrees") == [[1]]


@pytest.mark.parametrize(
    ("round_", "part", "change", "reason"),
    [
        ("degrees", "roster", {"digest": "0" * 64}, "does not have the digest"),
        ("degrees", "roster", {"levels": codes(2, 1, 1, 2, 2, 2, 0)}, "changes the level"),
        ("degrees", "roster", {"levels": codes(1, 1, 1, 2, 2, 2, 3)}, "without a budget"),
        ("degrees", "roster", {"levels": codes(1, 1)}, "the 7 that it should"),
        ("degrees", "roster", {"levels": "!"}, "damaged"),
        ("degrees", "roster", {"entries": 8, "levels": codes(*[1] * 8)}, "not have the length"),
        ("rows", "plan", {"bands": [band(6, "1/2", "1/2")]}, "above 1"),
        ("rows", "plan", {"tiers": codes(0, 0, 0, 0, 0, 0)}, "order is empty"),
        ("rows", "plan", {"order": [0, 1, 2, 3, 4, 5]}, "given twice"),
        ("rows", "plan", {"widths": [0]}, "widths"),
        ("rows", "plan", {"widths": [2, 2]}, "one for each band"),
        ("rows", "plan", {"reads": [17]}, "reads"),
        ("rows", "plan", {"star_share": "1/10"}, "has no star_share"),
        ("counts", "reading", {"cap": 0.9}, "cap"),
        ("counts", "reading", {"cap": float("nan")}, "cap"),
        ("counts", "reading", {"gain": 2}, "Extra inputs"),
    ],
)
def test_a_false_announcement_gets_no_report(round_, part, change, reason, tmp_path, caplog):
    analyst = compact_analyst()
    analyst.says[round_][part] |= change
    assert_refused(analyst, round_, reason, tmp_path, caplog)


def test_a_directory_that_lists_a_friend_twice_gets_no_degree(tmp_path, caplog):
    analyst = compact_analyst(["ann", "bob", "bob", "dan", "eve", "fay", "gil"])
    assert_refused(analyst, "degrees", "repeats a user", tmp_path, caplog)


def test_the_form_cannot_change_in_mid_query(tmp_path, caplog):
    analyst = compact_analyst()
    analyst.says["rows"] = GreedyAnalyst().says["rows"]
    assert_refused(analyst, "rows", "change their form", tmp_path, caplog)
