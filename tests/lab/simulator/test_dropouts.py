"""Users who leave because of how many friends they have. All runs are seeded."""

import networkx as nx
import numpy as np
import pytest

import fgrdp
from fgrdp.simulator.repeat import chances_of_leaving


@pytest.mark.parametrize("dropout", [(0.2, 0), (0.15, 0.05), (0, 0.2)])
def test_the_bias_is_taken_out_and_all_five_intervals_cover(dropout):
    found = fgrdp.simulate(users=2000, dropout=dropout, repeats=40, seed=1)
    triangles = found["summary"]["triangles"]["bias"] / found["exact"]["triangles"]
    # Taking them for a random few gives +20% or more, or −30%.
    assert abs(triangles) < 0.07
    assert min(each["coverage"] for each in found["summary"].values()) >= 0.85
    fewer, low = ("fewer", "low") if dropout[0] else ("more", "high")
    warning = found["runs"][0]["warnings"][-1]
    assert f"had {fewer} friends" in warning and f"too {low}: change triangles by" in warning


@pytest.mark.parametrize("dropout", [(0.2, 0), (0, 0.2)])
def test_with_no_degrees_the_rows_of_the_others_show_who_left(dropout):
    graph = nx.powerlaw_cluster_graph(300, 8, 0.6, seed=1)
    found = fgrdp.simulate(graph, 3, dropout=dropout, repeats=50, seed=1)
    assert "degrees" not in found["runs"][0]["spending"][0]["shares"]
    # Uncorrected, it is 7%.
    assert abs(found["summary"]["edges"]["bias"]) < 0.03 * found["exact"]["edges"]


def test_where_nothing_is_known_of_them_the_warning_gives_the_worst_case():
    [run] = fgrdp.simulate(users=1000, stat="stars", dropout=0.1, seed=1)["runs"]
    lost = int(run["warnings"][-1].split()[0])
    assert f"at worst, change edges by -{lost / 1000:.1%}" in run["warnings"][-1]


def test_the_chance_runs_in_a_straight_line_by_rank():
    chances = chances_of_leaving(np.array([9, 0, 4, 4, 100]), (0.2, 0))
    assert chances == pytest.approx([0.05, 0.2, 0.125, 0.125, 0])


@pytest.mark.parametrize("dropout", [1, -0.1, (0.1, 1), (0, 0, 0), (), "0.1", float("nan")])
def test_a_bad_chance_is_refused(dropout):
    with pytest.raises(fgrdp.InputError, match="dropout"):
        fgrdp.simulate(users=10, dropout=dropout)
