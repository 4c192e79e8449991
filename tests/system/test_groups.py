"""Groups and 4-cycles over HTTP, with real agents."""

import csv
import io

import networkx as nx
import pytest

from fgrdp_protocol.stats.analyses import ANALYSES
from fgrdp_protocol.stats.cycles.analysis import planning
from tests.support.by_hand import problem
from tests.support.network import HUGE, Clock, Network

GRAPH = nx.planted_partition_graph(4, 15, 0.6, 0.1, seed=1)
LABELS = {str(user): ("=cmd()", "b", "b", "c")[user // 15] for user in range(55)}
MEMBERS = {
    "b": range(15, 45),
    "=cmd()": range(15),
    "c": range(45, 55),
    "(unlisted)": range(55, 60),
}


def triangles(graph):
    return sum(nx.triangles(graph).values()) // 3


def cycles(graph):
    return sum(len(each) == 4 for each in nx.simple_cycles(graph, 4))


def true_ties(one, other, graph=GRAPH):
    if one == other:
        return graph.subgraph(MEMBERS[one]).number_of_edges()
    return nx.cut_size(graph, MEMBERS[one], MEMBERS[other])


@pytest.mark.parametrize("stat", ["mixing", "all", "triangles", "stars", "4-cycles"])
def test_a_large_budget_gives_the_exact_values(network, stat):
    [ledger, *_] = network.add(GRAPH, shards=3, levels=[1, 2] * 30)
    result = network.ask(stat=stat, groups=LABELS, epsilon=[HUGE, 2 * HUGE], strict_when="either")
    assert len(result["mixing"]) == 10
    for cell in result["mixing"]:
        assert cell.keys() == {"groups", "value", "stderr", "low", "high"}
        assert cell["value"] == pytest.approx(true_ties(*cell["groups"]), abs=1e-3)
    labelled = GRAPH.copy()
    nx.set_node_attributes(labelled, {u: name for name in MEMBERS for u in MEMBERS[name]}, "group")
    expected = nx.attribute_assortativity_coefficient(labelled, "group")
    assert result["estimates"]["assortativity"]["value"] == pytest.approx(expected)
    assert list(result["estimates"]) == ["edges", "within-share", "assortativity"]
    assert sum(entry.users for entry in ledger.entries()) == 20
    if stat == "mixing":
        assert result["groups"] is None
        return
    assert [(each["group"], each["users"]) for each in result["groups"]] == [
        (name, len(users)) for name, users in MEMBERS.items()
    ]
    name, count = {"stars": ("edges", nx.number_of_edges), "4-cycles": (stat, cycles)}.get(
        stat, ("triangles", triangles)
    )
    for each in result["groups"]:
        true = count(GRAPH.subgraph(MEMBERS[each["group"]]))
        assert each["estimates"][name]["value"] == pytest.approx(true, abs=1e-3)


def test_a_user_downloads_only_her_own_groups_rows(network):
    network.add(GRAPH, shards=2)
    whole = network.ask(stat="triangles", epsilon=1, alpha=0.5)["download"]["largest"]
    within = network.ask(stat="triangles", epsilon=1, alpha=0.5, groups=LABELS)["download"]
    assert 0 < within["largest"] < whole / 3


@pytest.mark.parametrize(
    ("question", "last"),
    [
        ({"stat": "mixing", "groups": LABELS}, "mixing"),
        *(({"groups": LABELS, "alpha": 0.5}, last) for last in ("degrees", "rows", "counts")),
        *(({"stat": "4-cycles"}, last) for last in ("rows", "counts")),
    ],
)
def test_it_ends_with_a_warning_when_users_drop_out(
    tmp_path, database_url, monkeypatch, question, last
):
    monkeypatch.setattr(planning, "all_publish", lambda *_: False)
    monkeypatch.setattr(planning, "_MOST_NOISE", -1)
    with Network(tmp_path, database_url, clock=(clock := Clock())) as network:
        network.add(GRAPH, shards=2)
        network.add(nx.relabel_nodes(nx.complete_graph(40), lambda user: user + 100))
        query = network.start(epsilon=HUGE, min_participation=0.01, **question)
        network.drive(query, until=last)
        network.agents.pop()
        while not (status := network.status(query))["ended_at"]:
            for agent in network.agents:
                agent.step()
            # Only a round that all of them have seen, and that still waits, may run out.
            now = network.status(query)["rounds"][-1]
            if now["name"] == status["status"] and now["reported"] < now["asked"]:
                clock.now += 61
            network.replica.queries.advance()
    assert status["status"] == "done", status["error"]
    result = status["result"]
    warnings = result["warnings"] + [w for each in result["groups"] or () for w in each["warnings"]]
    assert any("dropped out" in warning for warning in warnings)
    for cell in result["mixing"] or ():
        if "(unlisted)" not in cell["groups"]:
            assert cell["value"] == pytest.approx(true_ties(*cell["groups"]), abs=1e-3)


def test_the_rest_go_on_when_a_whole_group_drops_out(tmp_path):
    with Network(tmp_path, clock=(clock := Clock())) as network:
        network.add(GRAPH)
        network.add(nx.complete_graph(["x", "y", "z"]))
        query = network.start(epsilon=HUGE, groups=LABELS | dict.fromkeys("xyz", "gone"))
        network.drive(query, until="degrees")
        network.agents.pop()
        network.agents[0].step()
        clock.now += 61
        result = network.drive(query)["result"]
    *rest, gone = result["groups"]
    assert (gone["group"], gone["estimates"]) == ("gone", {}) and len(rest) == 4
    unknown = [cell for cell in result["mixing"] if "gone" in cell["groups"]]
    assert all(cell["low"] == 0 < cell["high"] for cell in unknown)


def test_the_rest_keep_their_results_when_the_only_counters_fall_silent(tmp_path, monkeypatch):
    monkeypatch.setattr(planning, "_MOST_NOISE", -1)
    with Network(tmp_path, clock=(clock := Clock())) as network:
        network.add(GRAPH)
        network.add(nx.cycle_graph(range(100, 220)))
        labels = LABELS | {str(user): "silent" for user in range(100, 220)}
        query = network.start(epsilon=HUGE, stat="4-cycles", groups=labels)
        network.drive(query, until="counts")
        network.agents.pop()
        clock.now += 61
        silent, largest, *_ = network.drive(query)["result"]["groups"]
    assert not silent["estimates"]
    assert round(largest["estimates"]["4-cycles"]["value"]) == cycles(GRAPH.subgraph(MEMBERS["b"]))


def test_the_ties_between_groups_stay_when_nobody_sends_a_row(tmp_path):
    with Network(tmp_path, clock=(clock := Clock())) as network:
        network.add(GRAPH)
        query = network.start(epsilon=HUGE, groups=LABELS)
        network.drive(query, until="rows")
        clock.now += 61
        result = network.drive(query, agents=[])["result"]
    between = [cell for cell in result["mixing"] if len({*cell["groups"]}) == 2]
    assert [round(cell["value"]) for cell in between] == [true_ties(*c["groups"]) for c in between]
    assert not any(each["estimates"] for each in result["groups"])


def test_groups_by_host(network):
    hosts = ("one.example", "ONE.example", "two.example")
    network.add(nx.relabel_nodes(GRAPH, lambda user: f"u{user}@{hosts[user % 3]}"))
    result = network.ask(groups="host", stat="stars")
    found = [(each["group"], each["users"]) for each in result["groups"]]
    assert found == [("one.example", 40), ("two.example", 20)]


def test_the_most_groups_are_served(network):
    network.add(nx.cycle_graph(300))
    labels = {str(user): f"g{user}" for user in range(254)}
    result = network.ask(groups=labels, stat="triangles", epsilon=HUGE)
    assert len(result["groups"]) == 255 and result["estimates"]["edges"]["value"] == pytest.approx(
        300
    )
    [brief] = network.http.get("/v1/queries?brief=true").json()
    assert brief["result"]["mixing"] is None and brief["question"]["groups"] == {}


@pytest.mark.parametrize(
    ("question", "cause"),
    [
        ({"stat": "mixing"}, "needs groups"),
        ({"groups": {}}, "none of the users is in any group"),
        ({"groups": "host"}, "name@host"),
        ({"groups": {"nobody": "a"}}, "none of the users"),
        ({"groups": {"1": "a\x9bb"}}, "control character"),
        ({"groups": {str(n): str(n) for n in range(255)}}, "at most 254"),
        ({"groups": LABELS, "protocol": "paper"}, "`scaled`"),
    ],
)
def test_bad_groups_are_refused_before_anyone_is_charged(network, question, cause):
    [ledger] = network.add(GRAPH)
    for route in ("/v1/previews", "/v1/queries"):
        refusal = network.http.post(route, json=question)
        assert problem(refusal)[0] == 422 and cause in refusal.text
    network.agents[0].step()
    assert not ledger.entries()


def test_a_network_too_large_for_4_cycles_charges_nobody(network, monkeypatch):
    monkeypatch.setitem(vars(ANALYSES["4-cycles"]["scaled"]), "most_users", 61)
    network.add(GRAPH)
    query = network.start(stat="4-cycles")
    [late] = network.add(nx.complete_graph(["x", "y", "z"]))
    assert network.drive(query)["result"]["users"] == 60 and not late.entries()
    refusal = network.http.post("/v1/queries", json={"stat": "4-cycles"})
    assert problem(refusal)[0] == 422 and "at most 61 users, and there are 63" in refusal.text
    assert network.ask(stat="4-cycles", groups=LABELS)["users"] == 63


def test_the_csv_has_groups_and_cells_and_their_names_stay_text(network):
    network.add(GRAPH)
    network.ask(groups=LABELS | {"59": "alone"}, stat="triangles", epsilon=HUGE)
    rows = list(csv.DictReader(io.StringIO(network.http.get("/v1/results.csv").text)))
    found = {(r["statistic"], r["group"], r["other_group"]): r for r in rows}
    assert len(rows) == 3 + 5 + 15
    assert round(float(found["ties", "b", "'=cmd()"]["value"])) == true_ties("b", "=cmd()")
    assert found["ties", "alone", "alone"]["warnings"] == "It cannot be told from zero."
    assert found["triangles", "c", ""]["users"] == "10"
