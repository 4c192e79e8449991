"""The degree distribution in the terminal."""

import re

import networkx as nx
import pytest

import fgrdp
from fgrdp.cli.degree_points import ShownPoint, shown_point
from fgrdp.cli.display import show_result, show_simulation
from tests.support import commands
from tests.support.degree_points import CASES, USERS, raw_point

CLUB = nx.karate_club_graph()
TRUTH = {1: 34, 2: 33, 4: 16, 8: 5, 16: 2}
EXACT_ROWS = [[f"{k} or more", f"{n}", f"{n} to {n}", f"{n}"] for k, n in TRUTH.items()]


def degree_rows(printed):
    return [re.split(r"\s{2,}", line.strip()) for line in printed.splitlines() if "or more" in line]


def simulated(**options):
    return fgrdp.simulate(CLUB, **{"stat": "stars", "seed": 0} | options)


@pytest.mark.parametrize(("raw", "shown"), CASES)
def test_a_point_is_shown_as_whole_possible_users_or_as_a_bound(raw, shown):
    assert shown_point(raw_point(8, *raw), USERS) == ShownPoint(8, *shown)


def test_one_simulated_run_stands_beside_the_exact_counts(capsys):
    show_simulation(simulated(epsilon=1e6), as_json=False)
    assert degree_rows(capsys.readouterr().out) == EXACT_ROWS


def test_a_real_run_stands_beside_the_exact_counts(tmp_path):
    nx.write_edgelist(CLUB, tmp_path / "club.txt", data=False)
    flags = "--stat", "stars", "--epsilon", 1e6, "--processes", 1
    assert degree_rows(commands.fgrdp("run", tmp_path / "club.txt", *flags).stdout) == EXACT_ROWS


def test_a_small_count_is_only_a_bound_and_the_truth_past_the_largest_degree_is_0(capsys):
    result = simulated()["runs"][0] | {"degree_distribution": [raw_point(32, 3, -1, 7)]}
    show_result(result, as_json=False)
    show_result(result | {"exact_degrees": [{"at_least": 1, "value": 34}]}, as_json=False)
    bound = ["32 or more", "cannot be told from zero", "at most 7"]
    assert degree_rows(capsys.readouterr().out) == [bound, [*bound, "0"]]


def test_nothing_is_added_where_there_is_no_distribution(capsys):
    old = simulated()["runs"][0]
    del old["degree_distribution"]
    show_result(old, as_json=False)
    for repeats in (1, 2):
        show_simulation(simulated(protocol="paper", repeats=repeats), as_json=False)
    printed = capsys.readouterr().out
    assert printed.count("2-stars") == 3
    assert "friends" not in printed


def test_many_runs_say_how_often_each_point_was_given_and_told_from_zero(capsys):
    simulation = simulated(epsilon=1e6, repeats=3)
    simulation["runs"][0]["degree_distribution"][-1]["low"] = 0
    last = simulation["degree_summary"][-1]
    simulation["degree_summary"] += [
        last | {"at_least": at_least, "exact": 0, "runs": 1, "bias": -0.01} for at_least in (32, 64)
    ]
    show_simulation(simulation, as_json=False)
    assert degree_rows(capsys.readouterr().out)[3:] == [
        ["8 or more", "5", "0.0", "0.0", "100.0%", "3 of 3 runs"],
        ["16 or more", "2", "0.0", "0.0", "100.0%", "2 of 3 runs"],
        ["32 or more", "0", "0.0", "0.0", "100.0%", "0 of 1 run"],
    ]
