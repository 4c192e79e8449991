import itertools
import math
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import binom

from fgrdp.simulator.once import simulate_once
from fgrdp_protocol.arrays import Lists
from fgrdp_protocol.public.bits import WORD, bit_height, keep_threshold
from fgrdp_protocol.public.matrix import Layout
from fgrdp_protocol.release import user
from fgrdp_protocol.release.rounds import asked_in
from fgrdp_protocol.stats.triangles.analysis.core import count_core
from fgrdp_protocol.stats.triangles.release.counts import bounded_ratio, counted_friends
from tests.support.boards import NoNoise, band, board_at, friends_of, matrix_of, terms_of


def ratio(total, degree, height):
    return bounded_ratio(np.array([total]), np.array([degree]), np.array([height + 0.25]))[0]


@given(st.integers(0, 5000), st.floats(0.5, 1000), st.floats(-1, 1), st.floats(-1, 1))
def test_one_more_friend_moves_the_ratio_by_at_most_its_sensitivity(degree, height, old, new):
    total = old * height * math.comb(degree, 2)
    moved = ratio(total + new * height * degree, degree + 1, height) - ratio(total, degree, height)
    assert abs(moved) <= (height + 0.25) * (1 + 1e-9)


def test_the_sensitivity_is_reached_at_the_clip():
    total = 61 * (60 / 4 + 2 * 2.25)
    assert ratio(total, 60, 2) - ratio(total - 60 * 2, 61, 2) == pytest.approx(2.25)


@pytest.mark.parametrize("epsilon", ["1/50", "1/4", "1", "2", "8"])
def test_the_clip_biases_a_count_by_a_tiny_part_of_its_noise(epsilon):
    """The worst case: all her friends are friends, and her count has the whole budget."""
    epsilon = Fraction(epsilon)
    p, h = keep_threshold(epsilon) / WORD, bit_height(epsilon)
    for degree in (5, 10, 20, 50, 200, 1000):
        pairs = math.comb(degree, 2)
        ones = np.arange(pairs + 1)
        sums = h * (2 * ones - pairs)
        clipped = bounded_ratio(sums, np.full_like(ones, degree), np.full_like(sums, h + 0.25))
        bias = binom.pmf(ones, pairs, p) @ (clipped - sums / (degree + 1))
        assert abs(bias) <= 3e-5 * (h + 0.25) * 2 / float(epsilon)


def test_with_sides_each_tie_is_in_her_row_or_her_count_and_never_both():
    sides = np.array([0, 1, 0, 1, 1, 0, 1])
    bands = (band(4, "97/100", "97/100"), band(3, "97/100", 0))
    board = board_at(
        "rows", terms_of(epsilon=1, stat="triangles"), [1] * 7, bands=bands, sides=sides
    )
    users, friends = np.arange(7), friends_of(nx.complete_graph(7))
    rows, counted = (
        user.report_rows(board, users, friends, NoNoise()),
        counted_friends(board, users, friends),
    )
    for at, row in enumerate(rows):
        in_row = (np.flatnonzero(np.unpackbits(np.frombuffer(row, np.uint8))) + at + 1).tolist()
        assert sorted(in_row + counted[at].tolist()) == list(range(at + 1, 7))
        assert counted[at].tolist() == [
            j for j in range(at + 1, 7) if at < 4 and sides[j] != sides[at]
        ]


def test_the_core_count_and_its_variance_are_right_over_every_possible_matrix():
    true_bits = np.array([1, 1, 1, 1, 0, 1])  # Two triangles, on the pairs of four users in order.
    bands = (band(1, "1/2", 0), band(3, "9/10", 0))
    board = board_at("rows", terms_of(epsilon=3, stat="triangles"), [1] * 4, bands=bands)
    keep = 0.5 + 1 / (4 * board.heights[[0, 0, 0, 1, 1, 2]])
    law, cores = [], []
    for bits in itertools.product([0, 1], repeat=6):
        data = b"".join(np.packbits(row).tobytes() for row in (bits[:3], bits[3:5], bits[5:]))
        law.append(np.where(bits == true_bits, keep, 1 - keep).prod())
        cores.append(count_core(board, matrix_of(Layout(4, True), data)))
    errors = np.array([core.triangles for core in cores]) - 2
    stated = np.dot(law, [core.linear_variance + core.higher_variance for core in cores])
    assert np.dot(law, errors) == pytest.approx(0, abs=1e-9)
    assert np.dot(law, [core.edges for core in cores]) == pytest.approx(5)
    # Flooring each part at zero can only widen it.
    assert 1 - 1e-9 <= stated / np.dot(law, errors**2) < 1.3


def plan_for(graph, **options):
    friends, terms = friends_of(graph), terms_of(stat="triangles", **options)
    levels = np.arange(len(friends)) % len(terms.epsilon) + 1
    rng, limit = np.random.default_rng(0), options.get("max_download")
    return simulate_once(friends, levels, terms, rng, 0, limit).board.plan


def test_the_planner_takes_roles_at_small_budgets_sides_in_tight_limits_and_else_splits():
    graph = nx.relaxed_caveman_graph(50, 40, 0.2, seed=0)
    plans = [
        plan_for(graph, epsilon=0.5),
        plan_for(graph, epsilon=0.5, max_download=3000),
        plan_for(graph, epsilon=6),
    ]
    designs = [(plan.leading > 0, plan.sides is not None) for plan in plans]
    assert designs == [(True, False), (False, True), (False, False)]


def test_a_small_graph_at_a_large_budget_is_all_core():
    assert not any(band.count_share for band in plan_for(nx.karate_club_graph(), epsilon=4).bands)


@pytest.mark.parametrize("alpha", [0.01, 0.3, 0.99])
def test_a_given_alpha_holds_for_everyone_and_the_shares_still_add_up(alpha):
    plan = plan_for(nx.karate_club_graph(), epsilon=[1, 2], alpha=alpha)
    degree_share = terms_of(stat="triangles", alpha=alpha).degree_share
    assert plan.sides is None
    assert {float(band.row_share) for band in plan.bands} == {alpha}
    assert {degree_share + band.row_share + band.count_share for band in plan.bands} == {1}


def test_a_hosted_users_report_is_the_one_that_she_would_send_alone():
    friends = friends_of(nx.gnp_random_graph(30, 0.4, seed=0))
    terms, levels = terms_of(stat="triangles"), [2] * 20 + [1] * 10
    board = board_at("counts", terms, levels, missing=[7], bands=(band(30, "1/2", "2/5"),))
    layout = Layout(30, True)
    matrix = matrix_of(layout, np.random.default_rng(0).bytes(layout.size))
    together = user.report_values(
        board, asked_in(board), friends.take(asked_in(board)), matrix, NoNoise()
    )
    for line, index in zip(together, asked_in(board), strict=True):
        alone = user.report_values(
            board, np.array([index]), Lists.of([friends[index]]), matrix, NoNoise()
        )
        assert alone.tolist() == [line.tolist()]


def test_beside_triangles_the_degrees_get_less_in_larger_networks_and_at_smaller_budgets():
    def share(users, epsilon=1):
        return terms_of(users, epsilon=epsilon, max_download="100GB").degree_share

    assert share(0) == share(50_000) == Fraction(15, 100) > share(100_000) > share(200_000)
    assert share(200_000) == share(10**6) == Fraction(8, 100)
    assert share(100_000, 0.5) < share(100_000) < share(100_000, 4)
