"""Counters, publishers and hubs; and small networks, in which everyone only publishes."""

import itertools
import math
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fgrdp.simulator.once import simulate_once
from fgrdp_protocol.analysis import analyst
from fgrdp_protocol.analysis.design import Reports
from fgrdp_protocol.errors import UnsafeRequest
from fgrdp_protocol.public.board import Announcement, Board
from fgrdp_protocol.public.matrix import PackedMatrix
from fgrdp_protocol.release import user
from fgrdp_protocol.release.rounds import asked_in, layout_of, may_be_asked_later
from fgrdp_protocol.stats.stars.analysis.from_rows import NoisyGraph
from fgrdp_protocol.stats.triangles.release.counts import counted_friends
from tests.support.boards import FORMS, NoNoise, band, board_at, friends_of, terms_of


def with_roles(round_, terms, levels, counters, hubs=0, **plan):
    bands = (band(counters, 0, "4/5"), band(len(levels) - counters, "4/5", 0))
    plan = {"bands": bands, "leading": counters, "trailing": hubs} | plan
    return board_at(round_, terms, levels, form="roles", **plan)


def test_a_tie_goes_into_one_row_or_one_count_or_nowhere():
    board = with_roles("counts", terms_of(epsilon=1), [1] * 7, counters=3, hubs=1)
    layout, everyone = layout_of(board), np.arange(7)
    counted = counted_friends(board, everyone, friends_of(nx.complete_graph(7)))
    for one, other in itertools.permutations(range(7), 2):
        in_row = bool(layout.holds(np.array([one]), np.array([other]))[0])
        in_count = one in asked_in(board) and other in counted[one]
        assert (in_row, in_count) == (3 <= one < other, one < 3 <= other)


def test_a_counter_sends_no_row_and_a_publisher_fetches_nothing():
    board = with_roles("rows", terms_of(epsilon=1), [1] * 30, counters=10)
    assert asked_in(board).tolist() == list(range(10, 30))
    assert [may_be_asked_later(board, each) for each in (9, 10)] == [True, False]
    layout = layout_of(board)
    assert layout.downloads(np.arange(30)).tolist() == [layout.size] * 10 + [0] * 20


@given(st.lists(st.integers(1, 3), min_size=6, max_size=12), st.sampled_from(["both", "either"]))
def test_in_any_order_nobody_spends_more_than_the_budget_of_a_tie_that_she_owns(levels, rule):
    terms = terms_of(epsilon=[1, 2, 3], strict_when=rule)
    board = with_roles("rows", terms, levels, counters=3, hubs=len(levels) - 4)
    for owner, other in itertools.combinations(range(len(levels)), 2):
        pair = (max if rule == "both" else min)(levels[owner], levels[other])
        assert board.segments[board.segment_of[owner]].budget <= pair


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"bands": (band(2, "1/10", "1/2"), band(4, "1/2", 0))}, "a counter has a share for a row"),
        ({"bands": (band(3, 0, "1/2"), band(3, "1/2", 0))}, "too small to carry anything"),
        ({"bands": (band(2, 0, "1"), band(4, "1/2", 0))}, "above 1"),
        ({"sides": "drawn"}, "both roles and sides"),
    ],
)
def test_roles_that_the_proof_does_not_cover_are_refused(changes, reason):
    with pytest.raises(UnsafeRequest, match=reason):
        with_roles("rows", terms_of(epsilon=1), [1] * 6, counters=2, **changes)


@pytest.mark.parametrize(("protocol", "form"), [("scaled", 2), ("paper", "roles")])
def test_only_a_design_with_roles_may_skip_the_degrees(protocol, form):
    news = Announcement("degrees", FORMS[form], levels=np.ones(3, np.int64), skips_degrees=True)
    with pytest.raises(UnsafeRequest):
        user.accept(Board(terms_of(protocol=protocol)), news)


@pytest.mark.parametrize("hubs", [0, 1, 3])
def test_the_mean_over_all_draws_of_roles_is_the_true_count(hubs):
    graph = nx.gnp_random_graph(8, 0.75, seed=2)
    # One friendless counter and one friendless publisher make every draw a plan with roles.
    graph.add_nodes_from([8, 9])
    friends, terms, mean = friends_of(graph), terms_of(epsilon=1e9, stat="triangles"), 0
    for draw in itertools.product((True, False), repeat=8 - hubs):
        is_counter, others = np.array(draw), np.arange(8 - hubs)
        order = np.array([8, *others[is_counter], 9, *others[~is_counter], *range(8 - hubs, 8)])
        board = with_roles("counts", terms, [1] * 10, 1 + sum(draw), hubs, order=order)
        layout, senders = layout_of(board), order[board.plan.leading :]
        matrix = PackedMatrix(layout)
        matrix.put(0, b"".join(user.report_rows(board, senders, friends.take(senders), NoNoise())))
        counters = asked_in(board)
        counts = user.report_values(board, counters, friends.take(counters), matrix, NoNoise())
        sent = {
            "degrees": Reports(np.arange(10), friends.sizes[:, None]),
            "rows": Reports(senders, matrix.ones_in(board.positions[senders])[:, None]),
            "counts": Reports(counters, counts),
        }
        result = analyst.after_round(board, sent, matrix, np.random.default_rng(0))
        chance = Fraction(2 ** (len(draw) - sum(draw)), 3 ** len(draw))
        mean += float(chance) * result.estimates["triangles"].value
    assert mean == pytest.approx(sum(nx.triangles(graph).values()) / 3, abs=1e-3)


@pytest.mark.parametrize("k", [1, 2, 3])
def test_stars_from_rows_alone_are_unbiased_and_their_variance_is_not_understated(k):
    true, flip = nx.to_numpy_array(nx.house_x_graph()), 0.1
    pairs, variance = np.triu_indices(5, 1), flip * (1 - flip) / (1 - 2 * flip) ** 2
    chances, found = [], []
    for flips in itertools.product((0, 1), repeat=10):
        bits = np.zeros((5, 5))
        bits[pairs] = (np.abs(true[pairs] - flips) - flip) / (1 - 2 * flip)
        found.append(NoisyGraph(bits + bits.T, variance * (1 - np.eye(5)), 5).stars(k).estimate)
        chances.append(flip ** sum(flips) * (1 - flip) ** (10 - sum(flips)))
    exact = sum(math.comb(int(degree), k) for degree in true.sum(axis=0))
    errors = np.array([each.value - exact for each in found])
    assert np.dot(chances, errors) == pytest.approx(0, abs=1e-9)
    # Its floor can only widen it.
    assert (
        1 - 1e-9 <= np.dot(chances, [e.stderr**2 for e in found]) / np.dot(chances, errors**2) < 1.1
    )


@pytest.mark.parametrize(
    ("users", "options", "rounds"),
    [
        (34, {"epsilon": 4}, ["rows"]),
        (34, {"epsilon": 4, "k": 5}, ["degrees", "rows"]),
        (34, {"epsilon": 1e6}, ["degrees", "rows"]),
        (600, {"epsilon": 1}, ["degrees", "rows", "counts"]),
    ],
)
def test_the_degrees_are_skipped_only_where_they_buy_nothing(users, options, rounds):
    friends, levels = friends_of(nx.gnp_random_graph(users, 0.1, seed=0)), np.ones(users, np.int64)
    run = simulate_once(friends, levels, terms_of(users, **options), np.random.default_rng(0))
    assert list(run.transcript) == rounds
    assert sum(run.result.spending[0].shares.values()) == pytest.approx(1)


@pytest.mark.parametrize("claim", [450, 999])
def test_whoever_claims_a_great_many_friends_never_counts(claim):
    friends, levels = friends_of(nx.gnp_random_graph(1000, 0.02, seed=0)), np.ones(1000, np.int64)

    def lie(board, sent):
        sent.values[sent.users == 7] = claim if board.round == "degrees" else 0
        return sent

    for seed in range(8):
        rng, terms = np.random.default_rng(seed), terms_of(1000, epsilon=1)
        run = simulate_once(friends, levels, terms, rng, tamper=lie)
        assert run.board.positions[7] >= 1000 - run.board.plan.trailing
        assert any("did not fit" in each for each in run.result.warnings) or claim < 500
