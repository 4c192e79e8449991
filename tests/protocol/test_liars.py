"""Users who send the most extreme valid reports. All of it is seeded."""

import itertools
import re

import networkx as nx
import numpy as np
import pytest
from scipy.stats import binom, dlaplace

import fgrdp
from fgrdp.graphs.generate import social_graph
from fgrdp.graphs.load import load_graph
from fgrdp.simulator.noise import SeededNoise
from fgrdp_protocol.analysis import analyst
from fgrdp_protocol.analysis.design import Reports
from fgrdp_protocol.analysis.noise_bounds import NoiseBounds
from fgrdp_protocol.public.board import Announcement, Board
from fgrdp_protocol.public.matrix import PackedMatrix
from fgrdp_protocol.release import user
from fgrdp_protocol.release.mechanisms import GRID_STEPS
from fgrdp_protocol.release.rounds import asked_in, layout_of, values_round
from tests.support.boards import terms_of

SOCIAL = social_graph(1000, 40, seed=1).friends
SET_ASIDE = "Reports of 1 user did not fit"


def query(friends, liar, lies, seed=0, max_download=None, **options):
    """With real rows. A lie is a function of the largest valid value, or for a row a bit.

    Without a given `liar`, it is the user with the fewest friends who is asked in that round.
    """
    rng, terms = np.random.default_rng(seed), terms_of(len(friends), **options)
    levels = np.where(np.arange(len(friends)) % 5, 2, 1)
    board, transcript, matrix, noise = Board(terms), {}, None, SeededNoise(rng)
    step = analyst.after_joining(terms, levels, rng)
    while isinstance(step, Announcement):
        board = user.accept(board, step)
        users, lie = asked_in(board), lies.get(board.round)
        if liar is None and lie is not None:
            relaxed = users[users % 5 > 0]
            liar = relaxed[np.argmin(friends.sizes[relaxed])]
        if board.round == "rows":
            layout, positions = layout_of(board), board.positions[users]
            matrix, rows = (
                PackedMatrix(layout),
                user.report_rows(board, users, friends.take(users), noise),
            )
            for sender, at, row in zip(users, positions, rows, strict=True):
                if sender == liar and lie is not None:
                    row = np.packbits(np.full(layout.lengths[at], lie)).tobytes()
                matrix.put(layout.offsets[layout.slots[at]], row)
            values = matrix.ones_in(positions)[:, None]
        else:
            values = user.report_values(board, users, friends.take(users), matrix, noise)
            if lie is not None:
                values[users == liar] = lie(values_round(board).shape(board)[1])
        transcript[board.round] = Reports(users, values)
        step = analyst.after_round(board, transcript, matrix, rng, max_download)
    return step


def times(*signs):
    return lambda largest: largest * np.array(signs)


def test_the_largest_valid_lies_in_any_rounds_move_no_estimate_by_a_quarter(real_graphs):
    friends = load_graph(real_graphs / "email-eu-core.csv").graph.friends
    exact = {"triangles": 105_461, "edges": 16_064, "2-stars": 1_183_216, "3-stars": 47_103_723}
    exact["clustering"] = 3 * exact["triangles"] / exact["2-stars"]
    ranked = np.argsort(friends.sizes)
    liars = itertools.cycle([*ranked[[-1, 500, 0]], *ranked[ranked % 5 == 0][[-1, 100]]])
    choices = itertools.product(
        [None, times(1), times(-1), lambda _: len(friends) - 1],
        [None, True, False],
        [None, *(times(*signs) for signs in itertools.product((1, -1), repeat=2))],
    )
    for seed, (chosen, liar) in enumerate(zip(choices, liars, strict=False)):
        result = query(
            friends, liar, dict(zip(["degrees", "rows", "counts"], chosen, strict=True)), seed
        )
        for name, estimate in result.estimates.items():
            assert estimate.value == pytest.approx(exact[name], rel=0.25), (seed, name)


@pytest.mark.parametrize(
    ("lies", "options"),
    [
        ({"degrees": times(1)}, {"stat": "stars"}),
        ({"degrees": lambda _: -500}, {}),
        ({"degrees": lambda _: 900}, {}),
        ({"degrees": lambda _: 900}, {"alpha": 0.5, "max_download": 20_000, "epsilon": [2, 4]}),
        ({"rows": True}, {}),
        ({"rows": False}, {"epsilon": [0.5, 1]}),
        ({"counts": lambda _: [250 * GRID_STEPS] * 2}, {}),
        ({"counts": lambda _: [-60 * GRID_STEPS] * 2}, {}),
        ({"counts": lambda _: [200 * GRID_STEPS, -200 * GRID_STEPS]}, {}),
        ({"counts": times(1, 1, 1)}, {"protocol": "paper"}),
    ],
    ids=lambda each: "-".join(each),
)
def test_each_check_sets_its_lie_aside_and_warns(lies, options):
    warnings = " ".join(query(SOCIAL, None, lies, **options).warnings)
    assert SET_ASIDE in warnings and "do not list her" in warnings
    assert "dropped out" not in warnings


def test_with_stars_alone_a_liar_is_warned_of_and_the_estimate_without_her_is_given():
    honest, lied_to = (
        query(SOCIAL, 1, lies, stat="stars") for lies in ({}, {"degrees": lambda _: 999})
    )
    assert honest.warnings == []
    without = re.search(r"3-stars .* Without her it is ([\d,]+)", lied_to.warnings[-1])[1]
    assert int(without.replace(",", "")) == pytest.approx(
        honest.estimates["3-stars"].value, rel=0.01
    )
    assert lied_to.estimates["3-stars"].value > 3 * honest.estimates["3-stars"].value


@pytest.mark.parametrize(
    "options",
    [
        {"epsilon": 1},
        {"epsilon": 1e9},
        {"epsilon": 0.01},
        {"epsilon": [1, 2], "dropout": 0.3},
        {"epsilon": [2, 8], "strict_when": "either", "max_download": 3000},
        {"protocol": "paper", "max_degree": 20},
    ],
    ids=str,
)
@pytest.mark.parametrize(
    "graph", [nx.star_graph(900), nx.complete_graph(250)], ids=["star", "clique"]
)
def test_no_honest_user_is_set_aside_however_extreme_the_graph(graph, options):
    runs = fgrdp.simulate(graph, repeats=8, seed=0, **options)["runs"]
    assert not [w for run in runs for w in run["warnings"] if "did not fit" in w]


@pytest.mark.parametrize(("scale", "terms"), [(0.1, 400), (7, 400), (13, 10), (60, 3000)])
def test_the_joint_bound_holds_against_the_exact_law(scale, terms):
    """The sum is of fair coins, which come nearest to Hoeffding's bound."""
    margin, heads = NoiseBounds(12).laplace_and_sum(scale, terms), np.arange(terms + 1)
    beyond = dlaplace.sf(np.floor(margin - (2 * heads - terms)), 1 / scale)
    assert 1e-5 < binom.pmf(heads, terms, 0.5) @ beyond / np.exp(-12) < 1


def test_a_true_hub_whom_the_rows_bear_out_raises_no_warning():
    runs = fgrdp.simulate(nx.wheel_graph(2000), 1, repeats=10, seed=0)["runs"]
    assert not [w for run in runs for w in run["warnings"] if "stars" in w and "One user" in w]
