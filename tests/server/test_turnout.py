"""Who is asked, who is waited for, and what an operator can learn before she asks."""

import csv
import io

import networkx as nx
import pytest

import fgrdp
from fgrdp.cli.preview import about_unused_levels
from fgrdp_server.planning.older_agents import about_left_out, without_names
from tests.support.by_hand import ByHand, credential, problem
from tests.support.network import TOKEN, Clock, Network, wait_for

WEEK = 7 * 86400


@pytest.fixture
def clock():
    return Clock()


@pytest.fixture
def network(tmp_path, database_url, clock):
    with Network(tmp_path, database_url, clock=clock) as network:
        yield network


def preview(network, **question):
    return network.http.post("/v1/previews", json=question).json()


def statuses(network):
    return {each["user"]: each["status"] for each in network.http.get("/v1/members").json()}


def leave(network, user, secret=None):
    body = {"users": [{"user": user, "credential": secret or credential(user)}]}
    return [
        each["type"] for each in network.http.post("/v1/departures", json=body).json()["refused"]
    ]


def test_the_query_that_the_budgets_cannot_pay_for_is_foreseen_and_charges_nobody(network):
    [poor] = network.add(nx.path_graph(6), cap=3)
    [rich] = network.add(nx.path_graph("abc"), cap=20)
    assert preview(network, epsilon=2)["would_decline"] == 0
    network.ask(epsilon=2)
    seen = preview(network, epsilon=2)
    assert seen["would_decline"] == 6 and "6 would decline" in seen["problem"]
    assert preview(network, epsilon=1)["problem"] is None

    # A released caller gets what it always got: a query, which fails.
    status = network.status(network.start(epsilon=2))
    assert status["status"] == "failed" and "6 would decline" in status["error"]
    for agent in network.agents:
        agent.step()
    assert set(rich.spent().values()) == set(poor.spent().values()) == {2}
    assert network.ask(epsilon=2, min_participation=0.3)["users"] == 3


def test_nobody_is_charged_for_a_level_that_no_member_has(network):
    [ledger] = network.add(nx.karate_club_graph())
    seen = preview(network, epsilon=[1, 2, 3])
    assert seen["unused_levels"] == [2, 3]
    assert [level["charge"] for level in seen["levels"]] == [1, 1, 1]
    assert "No member has level 2 or 3" in about_unused_levels(seen)[0]
    result = network.ask(epsilon=[1, 2, 3])
    assert set(ledger.spent().values()) == {1}
    assert result["epsilon"] == [1, 2, 3]
    assert [level["users"] for level in result["spending"]] == [34, 0, 0]

    network.add(nx.path_graph("ab"), levels=[2, 2])
    assert preview(network, epsilon=[1, 2, 3])["unused_levels"] == [3]
    network.ask(epsilon=[1, 2, 3])
    assert set(ledger.spent().values()) == {1 + 2}


def test_a_limit_on_the_download_is_foreseen_and_kept(network):
    [narrow] = network.add(nx.path_graph(300))
    network.add(nx.path_graph([f"wide{n}" for n in range(400)]))
    narrow.set_limits(download=5000)
    network.agents[0].enrol()
    assert preview(network)["would_decline"] == 300
    assert preview(network, stat="stars")["would_decline"] == 0
    assert network.ask()["users"] == 400
    assert not any(narrow.spent().values())


def test_nobody_is_asked_until_enough_are_online(network, clock):
    [early] = network.add(nx.path_graph(3))
    network.add(nx.path_graph("abcdef"))
    clock.now += 600
    network.agents[0].step()
    query = network.start()
    network.agents[0].step()
    assert network.status(query)["is_held"] and not early.entries()

    network.agents[1].step()
    assert network.drive(query)["result"]["users"] == 9


def test_a_held_query_fails_at_its_deadline_with_nobody_charged(network, clock):
    [early] = network.add(nx.path_graph(3))
    network.add(nx.path_graph("abcdef"))
    clock.now += 600
    network.agents[0].step()
    query = network.start(deadline=5)
    clock.now += 6
    assert network.drive(query, agents=network.agents[:1])["status"] == "failed"
    assert not early.entries()


def test_those_long_silent_are_not_waited_for_and_count_again_when_they_return(network, clock):
    network.add(nx.path_graph(3))
    network.add(nx.path_graph("abcdef"))
    clock.now += WEEK
    network.agents[0].step()
    assert preview(network)["silent"] == 6
    # The clock stands still, so no deadline can end a round.
    result = network.drive(network.start(), agents=network.agents[:1])["result"]
    assert result["users"] == 3 and "silent were not waited for: 6" in " ".join(result["warnings"])

    network.agents[1].step()
    assert network.ask()["users"] == 9


@pytest.mark.parametrize("deadline", [60, 600])
def test_a_share_that_is_given_counts_the_long_silent_and_charges_nobody(network, clock, deadline):
    [awake] = network.add(nx.path_graph(3))
    network.add(nx.path_graph([f"asleep{n}" for n in range(27)]))
    clock.now += 7200
    network.agents[0].step()
    question = {"min_participation": 0.9, "deadline": deadline}
    assert "of 30 users, 27 have long been silent" in preview(network, **question)["problem"]
    with fgrdp.Analyst(network.url, TOKEN) as analyst:
        assert analyst.preview(**question)["problem"] and not analyst.preview()["problem"]
    query = network.start(**question)
    network.agents[0].step()
    clock.now += deadline
    assert "nobody was asked" in network.drive(query, agents=network.agents[:1])["error"]
    assert not awake.entries()

    network.agents[0].step()
    query = network.start(min_participation=0.1)
    assert network.drive(query, agents=network.agents[:1])["result"]["users"] == 3


def test_the_long_silent_count_against_a_given_share_when_joining_closes(network, clock):
    network.add(nx.path_graph(4))
    network.add(nx.path_graph("ab"))
    network.add(nx.path_graph("wxyz"))
    clock.now += 7200
    for agent in network.agents[:2]:
        agent.step()
    query = network.start(min_participation=0.6)
    network.agents[0].step()
    clock.now += 60
    assert "only 4 of 10 users" in network.drive(query, agents=[])["error"]


def test_with_everyone_silent_nobody_is_asked(network, clock):
    network.add(nx.path_graph(3))
    clock.now += WEEK
    assert "3 are offline" in preview(network)["problem"]
    assert network.status(network.start())["is_held"]


def test_an_offline_member_whose_budget_renews_is_not_taken_to_decline(network, clock):
    [ledger] = network.add(nx.path_graph(3), cap=1)
    ledger.set_limits(renewal=60)
    network.ask()
    assert preview(network)["would_decline"] == 3
    clock.now += 600
    assert preview(network, deadline=3600)["problem"] is None


@pytest.mark.parametrize("deadline", [60, 3600])
def test_a_query_just_after_a_restart_stops_waiting_for_the_silent(network, clock, deadline):
    network.add(nx.path_graph(3))
    network.add(nx.path_graph("abcdef"))
    # The first replica was never away, so it would rightly take the silence at face value.
    network.replica.queries.advance = lambda: None
    clock.now += WEEK
    with Network(network.folder, network.database_url, clock=clock) as restarted:
        network.agents[0].step()
        query = restarted.start(deadline=deadline)
        assert restarted.status(query)["rounds"][0]["asked"] == 9
        clock.now += 31
        network.agents[0].step()
        assert network.drive(query, agents=network.agents[:1])["result"]["users"] == 3


@pytest.mark.parametrize("round_", ["joining", "degrees", "rows", "counts"])
@pytest.mark.parametrize("how", ["left", "removed"])
def test_no_round_waits_for_one_who_goes_while_it_is_open(network, round_, how):
    users = ByHand(network)
    query = users.start_at(round_)
    users.answer(query, round_, "abc")
    if how == "left":
        assert leave(network, "d") == []
    else:
        network.http.post("/v1/removals", json={"users": ["d"]})
    wait_for(lambda: network.status(query)["status"] != round_)
    assert network.status(query)["status"] != "failed"
    assert statuses(network)["d"] == how and preview(network)["enrolled"] == 3


def test_only_she_can_withdraw_herself_and_she_may_come_back(network):
    users = ByHand(network)
    assert leave(network, "a", credential("b")) == leave(network, "nobody") == ["bad-credential"]
    assert statuses(network)["a"] == "online"
    leave(network, "a")
    assert users.enrol("a") == [] and statuses(network)["a"] == "online"


def test_one_who_was_removed_needs_a_new_invitation(network, clock):
    users = ByHand(network)
    removal = network.http.post("/v1/removals", json={"users": ["a", "z"]}).json()
    assert removal == {"removed": ["a"], "revoked": [], "unknown": ["z"]}
    assert users.enrol("a") == ["invitation-used"]
    clock.now += 1
    users.invitations |= network.http.post("/v1/invitations", json={"users": ["a"]}).json()[
        "invitations"
    ]
    assert users.enrol("a") == []


def test_members_are_listed_a_page_at_a_time_and_only_for_the_operator(network):
    ByHand(network, "abcde")
    page = network.http.get("/v1/members", params={"after": "b", "limit": 2}).json()
    assert [each["user"] for each in page] == ["c", "d"]
    for path in ("/v1/members", "/v1/results.csv"):
        assert problem(network.http.get(path, headers={"authorization": "Bearer no"}))[0] == 401


def test_results_are_exported_with_their_names_and_no_formula(network, clock):
    network.add(nx.karate_club_graph())
    first = network.ask(stat="triangles", name="week 1, «spring»")
    clock.now += 1
    network.ask(stat="triangles", name="=1+1")
    rows = list(csv.DictReader(io.StringIO(network.http.get("/v1/results.csv").text)))
    assert [row["name"] for row in rows] == ["'=1+1", "week 1, «spring»"]
    assert float(rows[1]["value"]) == first["estimates"]["triangles"]["value"]


def test_the_forecast_says_when_it_cannot(network):
    network.add(nx.karate_club_graph())
    assert preview(network)["forecast"]["why_not"] == "no query has finished yet"
    result = network.ask()
    assert preview(network)["forecast"]["stderr"].keys() >= result["estimates"].keys() - {
        "clustering"
    }
    assert "repeated" in preview(network, protocol="paper")["forecast"]["why_not"]


def test_a_guess_at_the_mean_degree_says_what_is_too_noisy_and_what_would_do(network):
    network.add(nx.karate_club_graph())
    with fgrdp.Analyst(network.url, TOKEN) as analyst:
        noisy = analyst.preview(epsilon=1, mean_degree=5)["forecast"]["too_noisy"]
        assert noisy.keys() >= {"triangles", "clustering"} and 2 <= noisy["triangles"][0] <= 5
        enough = analyst.preview(epsilon=noisy["triangles"], mean_degree=5)["forecast"]
        assert "triangles" not in enough["too_noisy"]
        assert "at most 33 friends" in analyst.preview(mean_degree=40)["forecast"]["why_not"]
        with pytest.raises(fgrdp.InputError, match="mean_degree"):
            analyst.preview(mean_degree=-1)


def test_the_suggested_deadline_follows_absences_and_forgets_old_ones(network, clock):
    def visit(after):
        clock.now += after
        network.agents[0].step()
        return preview(network)["suggested_deadline"]

    network.add(nx.path_graph(3))
    assert visit(20) == 60
    assert [visit(86400), visit(20), visit(80_000)] == [30 * 3600] * 3
    network.agents[0].enrol()
    assert visit(20) == 30 * 3600
    assert [visit(20_000) for _ in range(50)][-1] == 7 * 3600


def test_a_result_says_whether_the_same_members_joined(network, clock):
    for names in ("abc", "de", "fg"):
        network.add(nx.path_graph(names))
    rosters = []
    for second in (1, 2, 1):
        agents, query = [network.agents[0], network.agents[second]], network.start(deadline=99)
        for agent in agents:
            agent.step()
        clock.now += 100
        rosters.append(network.drive(query, agents=agents)["roster"])
    assert rosters[0]["digest"] == rosters[2]["digest"] != rosters[1]["digest"]
    assert [(each["absent"], each["new"]) for each in rosters] == [(0, 0), (2, 2), (2, 2)]


@pytest.mark.parametrize(("protocol", "users"), [("scaled", 900), ("paper", 600)])
def test_newcomers_cannot_raise_the_download_that_she_accepted(network, protocol, users):
    [careful] = network.add(nx.cycle_graph(300))
    network.add(nx.cycle_graph(range(300, 600)))
    question = {"epsilon": 1, "protocol": protocol, "stat": "triangles"}
    announced = preview(network, **question)["matrix_bytes"]
    careful.set_limits(download=announced)
    network.agents[0].enrol()
    query = network.start(**question)
    network.agents[0].step()
    [late] = network.add(nx.cycle_graph(range(600, 900)))
    network.agents[2].step()
    result = network.drive(query)["result"]
    assert result["users"] == users and result["download"]["largest"] <= announced
    assert "dropped out" not in str(result["warnings"]) and bool(late.entries()) == (users == 900)
    assert ("Newcomers" in str(result["warnings"])) == (users == 600)


def test_only_a_finished_result_is_shared_and_only_her_credential_reads_it(network):
    users = ByHand(network)
    query = users.start_at("rows")
    assert problem(network.http.put(f"/v1/queries/{query}/sharing")) == (409, "nothing-to-share")
    stolen = {"user": "a", "credential": credential("b")}
    assert problem(network.http.post("/v1/histories", json=stolen)) == (401, "unauthorized")
    [warning] = about_left_out(2, ["zed (x)", "bo"], frozenset(["compact"]))
    assert "zed" not in without_names(warning) and "left out" in without_names(warning)
