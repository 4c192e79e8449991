"""Crashes and a bad network lose nothing and spend nothing twice.

One run serves all the tests. The seed fixes which crash strikes which round of which query, and
each proxy's draws. How the processes interleave is left to the machine.

FGRDP_FAULTS=10000 makes the run go on until that many faults have struck, with more agents.
"""

import itertools
import os
from collections import Counter
from dataclasses import dataclass

import pytest

from fgrdp.graphs.exact import exact_counts
from fgrdp.graphs.generate import social_graph
from fgrdp_client.ledger import Ledger
from fgrdp_client.ledger_file import opened_for_reading
from tests.support.boards import ROUNDS
from tests.support.network import HUGE
from tests.support.proxy import FAULTS
from tests.support.storm import CRASHES, Storm

FAULTS_WANTED = int(os.environ.get("FGRDP_FAULTS", 200))
AGENTS = 4 if FAULTS_WANTED <= 200 else 24
pytestmark = pytest.mark.timeout(400 + FAULTS_WANTED)

SEED = 4
GRAPH = social_graph(400, 10, seed=SEED)
# Each question, with what it costs a strict user and a relaxed one.
QUESTIONS = [
    ({"epsilon": [1, 2], "max_download": 2000}, (2, 2)),
    ({"epsilon": [1, 2]}, (2, 2)),
    ({"epsilon": [1, 3], "protocol": "paper"}, (3, 3)),
    ({"epsilon": [0.5, 4], "strict_when": "either"}, (0.5, 4)),
]
NOISELESS = {"epsilon": [HUGE], "protocol": "paper", "max_degree": len(GRAPH)}, (HUGE, HUGE)


@dataclass(frozen=True)
class Run:
    storm: Storm
    statuses: list
    costs: dict
    stored: list


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    statuses, costs, stored = [], {}, []
    with Storm(tmp_path_factory.mktemp("storm"), GRAPH, agents=AGENTS, seed=SEED) as storm:

        def ask(question, cost):
            statuses.append(storm.ask(**question))
            costs[statuses[-1]["id"]] = cost
            stored.extend(storm.stored_reports())

        for question, cost in itertools.islice(itertools.cycle(QUESTIONS), FAULTS_WANTED // 6):
            ask(question, cost)
            if not storm.has_crashes_left:
                if storm.message_faults.total() > FAULTS_WANTED:
                    break
                if storm.message_faults.total() < FAULTS_WANTED - 2000:
                    storm.plan_crashes()
        ask(*NOISELESS)
    return Run(storm, statuses, costs, stored)


def test_enough_faults_struck_with_every_kind_of_crash_in_every_round(run):
    faults, crashes = run.storm.message_faults, run.storm.crashes
    print(f"{len(run.statuses)} queries, {crashes.total()} crashes, {dict(faults)}")
    assert faults.total() > FAULTS_WANTED
    assert faults.keys() == set(FAULTS)
    assert crashes.keys() == set(itertools.product(CRASHES, ROUNDS))


def test_every_query_finishes_with_every_user(run):
    for status in run.statuses:
        assert status["status"] == "done", status["error"]
        assert status["result"]["users"] == len(GRAPH)
        assert all(each["reported"] == each["asked"] for each in status["rounds"])
    assert not run.storm.refusals


def test_some_queries_had_short_rows(run):
    downloads = [status["result"]["download"] for status in run.statuses]
    assert any(0 < each["largest"] <= each["limit"] == 2000 for each in downloads if each["limit"])


def test_no_acknowledged_report_is_lost(run):
    assert len(run.storm.acknowledged) > 2 * len(GRAPH) * len(run.statuses)
    assert not run.storm.lost_in_a_crash
    stored = dict(run.stored)
    assert not [key for key, sent in run.storm.acknowledged.items() if sent != {stored.get(key)}]


def test_no_report_is_counted_twice(run):
    senders = Counter((query, round_) for query, round_, _ in run.storm.released)
    counted = {
        (status["id"], each["name"]): each["reported"]
        for status in run.statuses
        for each in status["rounds"]
    }
    assert counted == senders
    assert Counter((query, round_) for (query, round_, _), _ in run.stored) == senders


def test_no_user_releases_two_different_reports_for_one_round(run):
    assert dict(run.storm.released) == {key: {body} for key, body in run.stored}


def test_each_user_is_charged_once_for_each_query_in_which_she_released_anything(run):
    levels = {user: body[0] for (_, round_, user), body in run.stored if round_ == "joining"}
    owed = Counter()
    for query, user in {(query, user) for query, _, user in run.storm.released}:
        owed[user] += run.costs[query][levels[user] - 1]
    spent = {}
    for agent in run.storm.agents:
        with opened_for_reading(agent.state) as database:
            spent |= Ledger(database).spent()
    assert len(spent) == len(GRAPH)
    assert spent == owed


def test_without_noise_the_faults_leave_the_counts_exact(run):
    estimates, exact = run.statuses[-1]["result"]["estimates"], exact_counts(GRAPH, (2, 3))
    for name in ("triangles", "2-stars", "3-stars"):
        # At any budget a bit is flipped once in 2³² times, and may add or remove a triangle.
        assert estimates[name]["value"] == pytest.approx(exact[name], abs=10)
