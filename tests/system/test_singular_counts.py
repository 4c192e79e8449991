"""A count of one takes a singular noun and verb, wherever a person reads it."""

import logging
import re
from fractions import Fraction
from pathlib import Path

import networkx as nx
import pytest

import fgrdp
from fgrdp.graphs.load import load_graph
from fgrdp_client.limits import Limits
from fgrdp_client.plain_words import about_limits, about_members
from fgrdp_reading.options import ReadOptions
from tests.support import commands

ROOT = Path(__file__).parents[2]


def test_a_lone_user_who_declines_is_one_user_to_her_agent_and_to_the_analyst(network, caplog):
    caplog.set_level(logging.INFO, "fgrdp_client")
    network.add(nx.empty_graph(1), cap=1)
    problem = network.http.post("/v1/previews", json={"epsilon": 2}).json()["problem"]
    assert "of 1 user, 1 would decline for her limits" in problem
    network.ask(epsilon=0.5, stat="stars")
    assert "1 user enrolled" in caplog.text
    assert re.search(r"sent 1 report$", caplog.text, re.MULTILINE)


def test_split_counts_one_view_and_one_shard(tmp_path):
    split = ["split", "--users", 1, "--out", tmp_path / "views", "--data", tmp_path / "data"]
    assert "1 user cannot have 2 agents; use 1\n" in commands.fgrdp(*split, "--shards", 2).stderr
    assert "Wrote 1 view in 1 shard. Start an agent for it:" in commands.fgrdp(*split).stdout


def test_one_share_is_one_value():
    with pytest.raises(fgrdp.InputError, match="has 1 value and"):
        fgrdp.simulate(users=10, level_shares=[1])


@pytest.mark.parametrize(
    ("contents", "words"),
    [
        ("2 1\n2\n\n", "1 edge is declared.* has 1 end\\."),
        ("1 0\n1\n1\n", "its 1 declared user\\."),
    ],
)
def test_a_reader_counts_one_of_a_thing(tmp_path, contents, words):
    (path := tmp_path / "graph").write_text(contents)
    with pytest.raises(fgrdp.InputError, match=words):
        load_graph(path, ReadOptions(format="metis"))


@pytest.mark.parametrize(
    ("members", "friends", "words"),
    [
        (0, 0, "no friends"),
        (0, 1, "your one friend is not a member"),
        (1, 1, "Your one friend is a member"),
        (0, 5, "none of your 5 friends is a member"),
        (1, 5, "1 of your 5 friends is a member"),
        (2, 5, "2 of your 5 friends are members"),
    ],
)
def test_a_member_is_told_how_many_friends_are_members(members, friends, words):
    assert words in about_members(members, friends)


@pytest.mark.parametrize(("days", "words"), [(1, "in any one day,"), (7, "in any 7 days,")])
def test_a_budget_that_renews_daily_is_for_one_day(days, words):
    assert words in about_limits(Fraction(0), Limits(cap=Fraction(2), renewal=days * 86400))


def test_no_message_hedges_with_a_bracketed_s():
    folders = ["server", "client", "reading", "lab", "deploy"]
    sources = [path for folder in folders for path in (ROOT / folder).rglob("*.py")]
    hedged = [path for path in sources if re.search(r"\} [a-z ]+\(s\)", path.read_text("utf-8"))]
    assert sources and not hedged
