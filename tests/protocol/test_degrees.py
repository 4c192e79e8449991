import math

import numpy as np
import pytest
from scipy.special import comb

from fgrdp_protocol.analysis.design import Reports
from fgrdp_protocol.public.board import Announcement, Board
from fgrdp_protocol.release import degrees
from fgrdp_protocol.stats.stars.analysis import sums
from tests.support.boards import terms_of


@pytest.mark.parametrize("k", [1, 2, 3, 5])
@pytest.mark.parametrize("degree", [0, 1, 4, 30])
def test_a_star_count_and_its_variance_are_exactly_unbiased(k, degree):
    terms = terms_of(stat="stars", epsilon=1.5)
    board = Board(terms).extended(Announcement(round="degrees", levels=np.array([1])))
    noise = np.arange(-120, 121)
    law = np.exp(-np.abs(noise) * 0.75)
    law /= law.sum()
    sent = Reports(np.zeros_like(noise), degree + noise[:, None])
    terms, variances = sums.unbiased_terms(board, sent, lambda y: comb(y, k))
    errors = terms - math.comb(degree, k)
    assert law @ errors == pytest.approx(0, abs=1e-6)
    assert law @ variances == pytest.approx(law @ errors**2)
    alone = [Reports(np.array([0]), y[None]) for y in sent.values]
    each = [sums.sum_stars(board, report, k).estimate for report in alone]
    assert [found.value for found in each] == pytest.approx(terms)
    # Every report at or below zero says the same, and none makes the interval a point.
    assert len({found.value for found in each[: 121 - degree]}) == 1
    assert min(found.stderr for found in each) > 1


@pytest.mark.parametrize("rule", ["both", "either"])
def test_two_noisy_degrees_together_stay_within_their_share_of_the_pair(rule):
    terms = terms_of(epsilon=[0.5, 1, 3], strict_when=rule)
    scales = degrees.noise_scales(terms)
    for one in (1, 2, 3):
        for other in (1, 2, 3):
            loss = 1 / scales[one - 1] + 1 / scales[other - 1]
            assert loss <= terms.degree_share * terms.pair_budget(one, other)
    assert 2 / scales[0] == terms.degree_share * terms.budget(1)
