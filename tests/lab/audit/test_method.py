"""The audit's own arithmetic, against values worked out another way."""

import math
from fractions import Fraction
from itertools import combinations

import numpy as np
import pytest
from scipy.stats import binomtest

from fgrdp.audit import empirical, exact, samplers
from fgrdp.audit.cases import announce
from fgrdp.audit.catalogue import cases_for
from fgrdp.audit.effort import FALSE_ALARM_PER_FAMILY, QUICK
from fgrdp.audit.forging import forged_plan, forged_terms
from fgrdp.audit.neighbours import changes_in, star_forgery
from fgrdp_protocol.stats.triangles.analysis.core import core_start


def split_case(protocol, levels):
    terms = forged_terms(protocol, "both", [1, 2], "triangles", Fraction(1, 5))
    return announce(terms, np.array(levels), forged_plan(terms, np.array(levels), [(0.25, 0.75)]))


def test_a_ties_loss_is_summed_over_both_ends_and_all_rounds():
    case = split_case("scaled", [2, 2, 1, 1])
    ties = exact.tie_losses(case, changes_in(case, 0, None), exact.Findings())
    by_users = {tie.users: tie.by_round for tie in ties}
    assert sorted(by_users) == list(combinations(range(4), 2))
    assert by_users[0, 1] == pytest.approx({"degrees": 0.4, "rows": 0.4, "counts": 1.2})
    assert by_users[1, 2] == pytest.approx({"degrees": 0.3, "rows": 0.4, "counts": 1.2})
    assert by_users[2, 3] == pytest.approx({"degrees": 0.2, "rows": 0.2, "counts": 0.6})


def test_a_small_case_has_every_list_change_and_matrix():
    case = split_case("scaled", [1] * 5)
    first = next(changes_in(case, 0, None))
    lists = [frozenset(first.lists[index].tolist()) for index in range(len(first.lists))]
    changes = zip(first.before, first.after, first.friend.tolist(), strict=True)
    assert len(set(lists)) == 2**4
    assert len({(a, b) for a, b, friend in changes if lists[b] ^ lists[a] == {friend}}) == 4 * 2**3
    corners = {each.downloaded_by(0, case.board).corner(4).tobytes() for each in first.forgeries}
    assert len(corners) == 2**6


@pytest.mark.parametrize("protocol", ["scaled", "paper"])
@pytest.mark.parametrize("ones", [False, True])
def test_a_forged_matrix_reads_back_as_meant(protocol, ones):
    case = split_case(protocol, [1] * 20)
    bits = star_forgery(case, 12, ones).downloaded_by(0, case.board).corner(19)
    hers = np.arange(1, 20) == 12
    assert np.array_equal(bits, ((hers[:, None] | hers) ^ ones) & ~np.eye(19, dtype=bool))


def test_the_quick_cases_hold_every_mechanism_of_scaled():
    def features(case):
        board, plan = case.board, case.board.plan
        counting = {band.row_share for band in plan.bands if band.count_share}
        return {
            "several splits": len(counting) > 1,
            "sides": plan.sides is not None,
            "roles": plan.leading > 0,
            "no degrees": board.skips_degrees,
            "short rows": case.has_short_rows,
            "rows in parts": bool(plan.reads),
            "a core": 0 < core_start(board) < len(plan.order),
            "missing rows": len(board.missing_rows) > 0,
            "users outside the order": len(plan.order) < case.users,
        }

    scaled = [c for c in cases_for(QUICK) if c.board.terms.protocol == "scaled"]
    scaled = [c for c in scaled if c.board.has_plan and not c.board.parts]
    scaled = [c for c in scaled if c.board.terms.stat != "4-cycles"]
    for planned in (True, False):
        found = [features(case) for case in scaled if case.planned == planned]
        assert [name for name in found[0] if not any(each[name] for each in found)] == []


@pytest.mark.parametrize("fired", [(700, 100), (1000, 0), (990, 300), (400, 400), (0, 1000)])
def test_the_lower_bound_is_clopper_pearsons(fired):
    level = 1 - FALSE_ALARM_PER_FAMILY / empirical.BOUNDS
    with_tie, without = (binomtest(hits, 1000).proportion_ci(level) for hits in fired)
    expected = math.log(max(with_tie.low / without.high, 1))
    assert empirical.lower_bound(np.array(fired), 1000) == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize(("hits", "expected"), [(0, 2 / 1024), (9, 22 / 1024), (5, 1)])
def test_a_counts_p_value_is_twice_its_exact_tail(hits, expected):
    assert samplers.Count("heads", hits, 10, 0.5).p_value == pytest.approx(expected)
