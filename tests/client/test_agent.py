import gzip
import json
import os
from fractions import Fraction

import networkx as nx
import pytest

from fgrdp_client.ledger_file import opened_for_agent
from fgrdp_client.views import Views
from fgrdp_protocol.errors import InputError
from tests.support.network import HUGE, PlainTransport

TRIANGLE = nx.complete_graph(3)


def values(result):
    return {name: round(each["value"], 2) for name, each in result["estimates"].items()}


class Lossy(PlainTransport):
    """Records reports, and can die before they leave."""

    def __init__(self, fatal_round=None):
        super().__init__()
        self.fatal_round, self.reports = fatal_round, {}

    def handle_request(self, request):
        if request.url.path.endswith("/reports"):
            round_ = request.url.path.split("/")[-2]
            self.reports[round_] = request.content
            if round_ == self.fatal_round:
                raise SystemExit
        return super().handle_request(request)


@pytest.mark.parametrize("round_", ["joining", "degrees", "rows", "counts"])
def test_after_a_crash_the_agent_resends_the_same_bytes_and_is_charged_once(network, round_):
    [shard], before, after = (
        network.split(nx.karate_club_graph(), levels=[2] * 34),
        Lossy(round_),
        Lossy(),
    )
    with network.agent(shard, transport=before) as (agent, _), pytest.raises(SystemExit):
        query = network.start(alpha=0.5)
        network.drive(query, agents=[agent])
    with network.agent(shard, transport=after) as (agent, ledger):
        assert network.drive(query, agents=[agent])["status"] == "done"
        assert after.reports[round_] == before.reports[round_]
        assert set(ledger.spent().values()) == {2}


def test_charges_add_up_exactly_and_she_declines_past_her_cap(network):
    [ledger] = network.add(TRIANGLE, levels=[1, 1, 2], cap=0.3)
    question = {"epsilon": [0.1, 0.2], "strict_when": "either", "stat": "stars"}
    assert [network.ask(**question)["users"] for _ in range(3)] == [3, 2, 2]
    assert ledger.spent() == {"0": Fraction(3, 10), "1": Fraction(3, 10), "2": Fraction(1, 5)}
    assert "3 would decline" in network.drive(network.start(**question))["error"]


def test_the_statistics_are_about_those_who_joined(network):
    poor, *rich = network.split(nx.complete_graph(5), shards=5)
    for shard, cap in [(poor, 0), *((shard, 2 * HUGE) for shard in rich)]:
        network.agents.append(network.enter_context(network.agent(shard, cap))[0])
    result = network.ask(epsilon=HUGE, k=[2])
    assert values(result) == {"triangles": 4, "edges": 6, "2-stars": 12, "clustering": 1}
    assert "4 of 5 enrolled users joined (1 declined)" in result["warnings"][0]


def test_her_list_is_frozen_for_a_query_and_read_again_for_the_next(network):
    [shard] = network.split(TRIANGLE)
    network.agents.append(network.enter_context(network.agent(shard))[0])
    query = network.start(epsilon=HUGE, stat="stars")
    network.agents[0].step()
    for file in shard.iterdir():
        file.write_text(json.dumps(json.loads(file.read_text()) | {"friends": []}))
        os.utime(file, (1, 1))
    assert values(network.drive(query)["result"])["edges"] == 3
    assert values(network.ask(epsilon=HUGE, stat="stars"))["edges"] == 0


def test_a_broken_file_does_not_change_what_the_agent_answers(network):
    [shard] = network.split(TRIANGLE)
    network.agents.append(network.enter_context(network.agent(shard))[0])
    first, second, _ = shard.iterdir()
    first.write_text("{")
    second.unlink()
    assert values(network.ask(epsilon=HUGE, stat="stars"))["edges"] == 3


def test_a_real_user_joins_with_an_invitation_and_an_untidy_list(network, tmp_path):
    network.add(TRIANGLE)
    name = "zoe@example.social"
    invitation = network.http.post("/v1/invitations", json={"users": [name]}).json()["invitations"]
    friends = tmp_path / "friends.txt"
    friends.write_text(f"0\n1\n1\nnot-enrolled\n{name}\n")
    agent, _ = network.enter_context(network.agent(Views(friends, invitation[name])))
    network.agents.append(agent)
    result = network.ask(epsilon=HUGE, stat="stars")
    # Her two ties are listed by her side only, so each counts half.
    assert (result["users"], values(result)["edges"]) == (4, 4)


def test_a_closed_query_leaves_only_its_charge_in_the_ledger(network):
    [ledger] = network.add(TRIANGLE, levels=[1, 1, 2])
    query = network.start()
    network.drive(query)
    network.agents[0].step()
    assert (ledger.members(query), ledger.reports(query, "degrees", "012")) == ({}, {})
    assert [(entry.query, entry.epsilon, entry.users) for entry in ledger.entries()] == [
        (query, 2, 3)
    ]


def test_losing_the_ledger_does_not_renew_the_budget(network):
    [shard] = network.split(TRIANGLE)
    with network.agent(shard):
        pass
    shard.with_suffix(".state").rename(network.folder / "lost")
    with pytest.raises(InputError, match="invitation-used"), network.agent(shard):
        pass


def test_a_ledger_is_private_locked_and_never_replaced_when_unreadable(tmp_path):
    file = tmp_path / "ledger.sqlite"
    with opened_for_agent(tmp_path) as database:
        assert file.stat().st_mode & 0o777 == 0o600
        with pytest.raises(InputError, match="another agent"), opened_for_agent(tmp_path):
            pass
        database.execute("PRAGMA user_version = 4")
    with pytest.raises(InputError, match="version 4; upgrade"), opened_for_agent(tmp_path):
        pass
    file.write_bytes(b"damaged" * 100)
    with pytest.raises(InputError, match="restore it"), opened_for_agent(tmp_path):
        pass
    assert file.read_bytes() == b"damaged" * 100


VIEW = """{"format": "fgrdp-view", "version": 1, "user": "zoë", "level": 2,
           "invitation": "i", "friends": ["a", 7]}"""


@pytest.mark.parametrize(
    "content",
    [
        VIEW.encode("utf-8-sig"),
        VIEW.encode("utf-16"),
        gzip.compress(VIEW.encode()),
        VIEW.replace(" 1,", ' "1",').replace(" 2,", " 2.0,").encode(),
    ],
    ids=range(4),
)
def test_a_view_is_read_however_it_was_saved(tmp_path, content):
    (tmp_path / "view.json").write_bytes(content)
    view = Views(tmp_path).by_user["zoë"]
    assert (view.level, view.friends) == (2, ["a", "7"])


def test_a_bundle_holds_many_views_and_is_read_again_when_it_changes(tmp_path):
    line, bundle = VIEW.replace("\n", ""), tmp_path / "ours.views.jsonl"
    bundle.write_text(f"{line}\r\n\r\n{line.replace('zoë', 'yan')}\r\n", "utf-16")
    views = Views(tmp_path)
    bundle.write_text(f"{line.replace('zoë', 'yan').replace('7', '8')}\n{line}", "utf-8")
    os.utime(bundle, (1, 1))
    views.refresh()
    assert {user: view.friends[1] for user, view in views.by_user.items()} == {
        "zoë": "7",
        "yan": "8",
    }
    for text, cause in [(f"{line}\n{line}", "one user, 'zoë'"), (f"{line}\n{{", "line 2")]:
        bundle.write_text(text, "utf-8")
        with pytest.raises(InputError, match=cause):
            Views(bundle)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (VIEW.replace('"version": 1', '"version": 2'), "version 2; upgrade"),
        (VIEW.replace('"level": 2', '"level": 0'), "level"),
        (VIEW.replace("7]", "7.0]"), "friends.1"),
        (VIEW[:40], "line 1"),
        ("a\nb\n", "needs --invitation"),
    ],
    ids=range(5),
)
def test_a_bad_view_is_refused_with_its_cause(tmp_path, text, cause):
    (tmp_path / "view.json").write_text(text)
    with pytest.raises(InputError, match=cause):
        Views(tmp_path / "view.json")
