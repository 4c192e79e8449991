"""An analyst who asks for too much is refused, and gets nothing more from that query."""

import itertools
from fractions import Fraction

import httpx
import numpy as np
import pytest

from fgrdp_client.noise import SecureNoise
from tests.support.boards import ROUNDS
from tests.support.greedy_analyst import ROSTER, GreedyAnalyst, anns_agent, band

SETTINGS = [("scaled", "both"), ("scaled", "either"), ("paper", "both"), ("uniform", "either")]
SIDES = [0, 1, 0, 1, 0, 1]


def assert_refused(analyst, round_, reason, folder, caplog):
    """The agent answers up to `round_`, and then not even a fair query, nor after a restart."""
    with anns_agent(analyst, folder) as (agent, _):
        assert analyst.ask(agent) == list(ROUNDS[: ROUNDS.index(round_)])
        assert "refusing to go on" in caplog.text
        assert reason in caplog.text
        fair = GreedyAnalyst(analyst.terms["protocol"], analyst.terms["strict_when"])
        analyst.says, analyst.matrix = fair.says | {"joining": analyst.says["joining"]}, fair.matrix
        assert analyst.ask(agent, *ROUNDS[ROUNDS.index(round_) :]) == []
    with anns_agent(analyst, folder) as (agent, _):
        assert analyst.ask(agent) == []


@pytest.mark.parametrize(("protocol", "rule"), SETTINGS)
def test_a_fair_query_is_answered_in_every_round(protocol, rule, tmp_path):
    analyst = GreedyAnalyst(protocol, rule)
    with anns_agent(analyst, tmp_path) as (agent, _):
        assert analyst.ask(agent) == list(ROUNDS)


@pytest.mark.parametrize(
    ("terms", "reason"),
    [
        ({"degree_share": "11/10"}, "a share must be"),
        ({"degree_share": "-1/10"}, "must be a ratio"),
        ({"epsilon": ["2", "1"]}, "out of order"),
        ({"epsilon": ["0", "1"]}, "positive"),
        ({"protocol": "paper", "strict_when": "either"}, "keeps its promise only"),
        ({"noise_scale": "1/1000"}, "Extra inputs"),
    ],
)
def test_unsound_terms_are_refused_and_cost_nothing(terms, reason, tmp_path, caplog):
    analyst = GreedyAnalyst()
    analyst.terms |= terms
    assert_refused(analyst, "joining", reason, tmp_path, caplog)
    with anns_agent(analyst, tmp_path) as (_, ledger):
        assert not ledger.spent()


@pytest.mark.parametrize(
    ("news", "reason"),
    [
        ({"levels": [2, 1, 1, 2, 2, 2]}, "changes the level"),
        ({"levels": [1, 1, 1, 2, 2, 3]}, "level without a budget"),
        ({"levels": [1, 0, 1, 2, 2, 2]}, "level without a budget"),
        ({"levels": [1, 1, 1]}, "does not match its levels"),
        ({"roster": ["ann", "bob", "bob", "bob", "bob", "bob"]}, "repeats a user"),
        ({"roster": ["ann", "ann", "cat", "dan", "eve", "fay"]}, "repeats a user"),
        ({"roster": None}, "announced together"),
        ({"round": "counts"}, "for another round"),
        ({"terms": GreedyAnalyst().terms | {"epsilon": ["9", "10"]}}, "a second time"),
    ],
)
def test_a_false_roster_gets_no_degree(news, reason, tmp_path, caplog):
    analyst = GreedyAnalyst()
    analyst.says["degrees"] |= news
    assert_refused(analyst, "degrees", reason, tmp_path, caplog)


@pytest.mark.parametrize(
    ("protocol", "plan", "reason"),
    [
        ("scaled", {"bands": [band(6, "1/2", "1/2")]}, "above 1"),
        ("scaled", {"bands": [band(6, "9/20", f"{45 * 10**60 + 1}/{10**62}")]}, "above 1"),
        ("scaled", {"bands": [band(5, "9/20", "9/20"), band(1, "1", "0")]}, "above 1"),
        ("scaled", {"bands": [band(6, "9/10", "9/10")]}, "above 1"),
        ("scaled", {"bands": [band(6, "9/10", "1")], "sides": SIDES}, "above 1"),
        ("scaled", {"bands": [band(6, "3/2", "-3/5")]}, "a share must be"),
        ("scaled", {"bands": [band(6, "0", "9/10")]}, "too small to carry"),
        ("scaled", {"bands": [band(5, "9/20", "9/20")]}, "don't cover"),
        ("scaled", {"sides": [0, 1, 2, 0, 1, 2]}, "not a 0 or 1"),
        ("scaled", {"sides": [0, 1]}, "not a 0 or 1"),
        ("scaled", {"order": [0, 1, 2, 3, 4, 5]}, "breaks the rule"),
        ("scaled", {"order": [3, 4, 5, 0, 1, 0]}, "repeats a user"),
        ("scaled", {"order": [3, 4, 5, 0, 1, 6]}, "outside the roster"),
        ("scaled", {"order": [3, 4, 5, 0, 1, -1]}, "list of integers"),
        ("paper", {"order": [3, 4, 5, 0, 1, 2]}, "breaks the rule"),
        ("paper", {"bands": [band(6, "9/10", "9/10")], "sides": SIDES}, "no sides"),
        ("paper", {"bands": [band(1, "1/10", "4/5"), band(5, "4/5", "1/10")]}, "one band"),
        ("paper", {"bands": [band(6, "9/10", "0")]}, "without a share"),
        ("paper", {"max_degree": None}, "degree bound is missing"),
    ],
)
def test_a_plan_that_overspends_gets_no_row(protocol, plan, reason, tmp_path, caplog):
    analyst = GreedyAnalyst(protocol)
    analyst.plan |= plan
    assert_refused(analyst, "rows", reason, tmp_path, caplog)


def test_under_either_relaxed_users_may_not_come_first(tmp_path, caplog):
    analyst = GreedyAnalyst("scaled", "either")
    analyst.plan["order"].reverse()
    assert_refused(analyst, "rows", "breaks the rule", tmp_path, caplog)


def test_the_share_for_stars_is_counted_once_for_each_size(tmp_path, caplog):
    analyst = GreedyAnalyst("paper")
    analyst.terms["stat"] = "all"
    analyst.plan |= {"bands": [band(6, "3/10", "3/10")], "star_share": "3/10"}
    assert_refused(analyst, "rows", "above 1", tmp_path, caplog)


def test_a_plan_slipped_in_with_the_roster_is_still_checked(tmp_path, caplog):
    analyst = GreedyAnalyst()
    analyst.plan["bands"] = [band(6, "1", "1")]
    analyst.says["degrees"]["plan"] = analyst.says["rows"].pop("plan")
    assert_refused(analyst, "rows", "above 1", tmp_path, caplog)


def test_a_matrix_too_large_to_hold_gets_no_row(tmp_path, caplog):
    analyst, users = GreedyAnalyst(), 100_000
    roster = ["ann", *map(str, range(1, users))]
    analyst.says["degrees"] |= {"roster": roster, "levels": [1] * users}
    analyst.plan |= {"order": list(range(users)), "bands": [band(users, "9/20", "9/20")]}
    assert_refused(analyst, "rows", "too large", tmp_path, caplog)


@pytest.mark.parametrize(
    ("news", "reason"),
    [
        ({"plan": GreedyAnalyst().plan | {"bands": [band(6, "1/10", "4/5")]}}, "second announce"),
        ({"roster": ROSTER, "levels": [2] * 6}, "second announcement"),
        ({"roster": ROSTER[::-1]}, "announced together"),
        ({"missing_rows": [6]}, "outside the order"),
    ],
)
def test_changing_the_story_after_the_rows_gets_no_count(news, reason, tmp_path, caplog):
    analyst = GreedyAnalyst()
    analyst.says["counts"] |= news
    assert_refused(analyst, "counts", reason, tmp_path, caplog)


@pytest.mark.parametrize("body", [b"", b"<html>", b"[" * 100_000, b'{"round": "rows"}'])
def test_an_announcement_that_is_nonsense_gets_no_row(body, tmp_path, caplog):
    analyst = GreedyAnalyst()
    analyst.says["rows"] = body
    assert_refused(analyst, "rows", "", tmp_path, caplog)


@pytest.mark.parametrize(
    ("reply", "reason"),
    [
        (lambda size: httpx.Response(206, content=bytes(size - 1)), "does not have the size"),
        (lambda size: httpx.Response(200, content=bytes(size)), "does not have the size"),
        (lambda size: httpx.Response(206, content=bytes(size + 1)), "longer than"),
        (
            lambda size: httpx.Response(
                206, headers={"content-encoding": "gzip"}, content=iter([])
            ),
            "compressed",
        ),
    ],
)
def test_a_malformed_matrix_gets_no_count(reply, reason, tmp_path, caplog):
    analyst = GreedyAnalyst()
    analyst.matrix = reply
    assert_refused(analyst, "counts", reason, tmp_path, caplog)


def test_a_huge_matrix_is_not_read_to_its_end(tmp_path, caplog):
    analyst, pieces = GreedyAnalyst(), itertools.repeat(bytes(1 << 16), 10_000)
    analyst.matrix = lambda size: httpx.Response(206, content=pieces)
    assert_refused(analyst, "counts", "longer than", tmp_path, caplog)
    assert len(list(pieces)) == 9_999


@pytest.mark.parametrize("round_", ROUNDS)
def test_a_round_announced_again_with_new_parameters_is_refused(round_, tmp_path, caplog):
    analyst = GreedyAnalyst()
    with anns_agent(analyst, tmp_path) as (agent, _):
        analyst.ask(agent, *ROUNDS[: ROUNDS.index(round_) + 1])
        part, change = {
            "joining": (analyst.terms, {"epsilon": ["5", "6"]}),
            "degrees": (analyst.says["degrees"], {"roster": ["ann", *"bcdef"]}),
            "rows": (analyst.plan, {"bands": [band(6, "1/10", "4/5")]}),
            "counts": (analyst.says["counts"], {"missing_rows": [4]}),
        }[round_]
        part |= change
        assert analyst.ask(agent, round_) == []
    # A restart makes the agent fetch the announcements again, which is the analyst's chance.
    with anns_agent(analyst, tmp_path) as (agent, _):
        assert analyst.ask(agent, *ROUNDS[ROUNDS.index(round_) :]) == []
    assert "announced again, with new parameters" in caplog.text


def test_going_back_a_round_ends_the_query(tmp_path, caplog):
    analyst = GreedyAnalyst()
    with anns_agent(analyst, tmp_path) as (agent, _):
        analyst.ask(agent, "joining", "degrees", "rows")
        assert analyst.ask(agent, "degrees", "rows", "counts") == []
    assert "cannot follow" in caplog.text


def test_asking_again_after_restarts_gets_the_same_noise(tmp_path):
    analyst = GreedyAnalyst()
    for friends, filling in [(["bob"], b"\xff"), (["bob", "cat"], b"\x00"), ([], b"\x0f")]:
        analyst.matrix = lambda size, filling=filling: httpx.Response(206, content=filling * size)
        with anns_agent(analyst, tmp_path, friends) as (agent, ledger):
            assert analyst.ask(agent) == list(ROUNDS)
            assert ledger.spent() == {"ann": 2}
    for round_ in ROUNDS:
        first, *later = analyst.released(round_)
        assert later == [first, first]


def test_a_query_that_has_ended_cannot_be_reopened(tmp_path):
    analyst = GreedyAnalyst()
    with anns_agent(analyst, tmp_path) as (agent, _):
        analyst.ask(agent)
        analyst.end(agent)
        assert analyst.ask(agent) == []


def test_skipping_the_joining_round_gets_nothing(tmp_path):
    analyst = GreedyAnalyst()
    with anns_agent(analyst, tmp_path) as (agent, _):
        assert analyst.ask(agent, *ROUNDS[1:]) == []


def test_a_round_that_the_terms_lack_is_refused(tmp_path, caplog):
    analyst = GreedyAnalyst()
    analyst.terms |= {"stat": "stars", "degree_share": "1"}
    assert_refused(analyst, "rows", "no such round", tmp_path, caplog)


def test_listing_her_after_she_declined_gets_nothing(tmp_path):
    analyst = GreedyAnalyst()
    with anns_agent(analyst, tmp_path) as (agent, ledger):
        ledger.set_limits(cap=Fraction(3))
        assert analyst.ask(agent, query="a" * 16) == list(ROUNDS)
        assert analyst.ask(agent, query="b" * 16) == ["joining"]
        assert ledger.spent() == {"ann": 2}
    assert analyst.released("joining") == [[1], "declined"]


@pytest.mark.parametrize(("protocol", "rule"), SETTINGS)
@pytest.mark.parametrize("is_fair", [True, False])
def test_with_the_noise_pinned_only_her_row_tells_friend_lists_apart(
    protocol, rule, is_fair, tmp_path, monkeypatch
):
    monkeypatch.setattr(SecureNoise, "laplace", lambda _, values, scale: np.full(len(values), 7))
    seen = []
    for number, friends in enumerate([[], ["bob"], ["fay"], ROSTER, ["a stranger"] * 500]):
        analyst = GreedyAnalyst(protocol, rule)
        if not is_fair:
            analyst.matrix = lambda size: httpx.Response(206, content=bytes(size - 1))
        with anns_agent(analyst, tmp_path / str(number), friends) as (agent, _):
            analyst.ask(agent)
        values = [analyst.released(round_) for round_ in ROUNDS if round_ != "rows"]
        seen.append((analyst.requests, values, [len(row) for row in analyst.released("rows")]))
    assert any(path.endswith("/matrix") for _, path, _ in seen[0][0])
    assert seen[1:] == seen[:-1]


def test_naming_a_friend_twice_or_herself_counts_for_no_more(tmp_path, monkeypatch):
    monkeypatch.setattr(SecureNoise, "laplace", lambda _, values, scale: values)
    analyst = GreedyAnalyst()
    with anns_agent(analyst, tmp_path, ["bob", "bob", "ann", "a stranger"]) as (agent, _):
        analyst.ask(agent, "joining", "degrees")
    assert analyst.released("degrees") == [[1]]


def test_a_query_or_a_refusal_from_a_later_release_does_not_hold_up_the_others(tmp_path):
    analyst, strange = GreedyAnalyst(), {"id": "b" * 16, "round": "groups", "colour": "red"}
    refused = [{"user": "ann", "type": "a-new-refusal", "detail": ""}]

    def later(request):
        reply = analyst(request)
        if request.url.path.endswith("reports"):
            return httpx.Response(200, json={"refused": refused})
        if request.url.path.endswith("work"):
            return httpx.Response(200, json={"cursor": "", "queries": [strange, *analyst.open]})
        return reply

    with anns_agent(later, tmp_path) as (agent, ledger):
        assert analyst.ask(agent) == list(ROUNDS)
        assert len(ledger.entries()) == 1
