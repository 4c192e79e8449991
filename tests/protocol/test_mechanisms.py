import math
from decimal import Decimal, localcontext
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fgrdp_protocol.errors import UnsafeRequest
from fgrdp_protocol.public.bits import WORD, bit_height, keep_threshold
from fgrdp_protocol.release.mechanisms import grid_for, laplace_variance, round_randomly


class FixedWords:
    def __init__(self, words):
        self._words = np.array(words, np.uint32)

    def words(self, count):
        return np.broadcast_to(self._words, count)


@given(st.fractions(Fraction(1, 10**8), 20))
def test_the_keep_probability_is_the_largest_within_the_budget(epsilon):
    keep = keep_threshold(epsilon)
    with localcontext(prec=80):
        budget = Decimal(epsilon.numerator) / epsilon.denominator
        assert (Decimal(keep) / (WORD - keep)).ln() <= budget
        assert (Decimal(keep + 1) / (WORD - keep - 1)).ln() > budget


def test_a_bit_can_always_flip_and_a_fair_coin_is_refused():
    assert keep_threshold(Fraction(25)) == keep_threshold(Fraction(10**12)) == WORD - 1
    with pytest.raises(UnsafeRequest, match="too small"):
        keep_threshold(Fraction(1, 10**11))


@pytest.mark.parametrize("epsilon", [Fraction(1, 100), Fraction(1), Fraction(7)])
def test_a_debiased_bit_has_the_true_bit_as_its_mean(epsilon):
    p, h = keep_threshold(epsilon) / WORD, bit_height(epsilon)
    assert p * (0.5 + h) + (1 - p) * (0.5 - h) == pytest.approx(1)
    assert p * (0.5 - h) + (1 - p) * (0.5 + h) == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("value", [-2.75, 0.0, 3.125])
def test_rounding_is_unbiased(value):
    every_sixteenth = FixedWords(np.arange(16) * (WORD // 16))
    assert round_randomly(np.full(16, value), every_sixteenth).mean() == value


@given(st.floats(1e-3, 1e30), st.floats(-1e5, 1e5), st.floats(-1, 1), st.integers(0, WORD - 1))
def test_a_rounded_value_moves_no_more_than_its_steps(sensitivity, multiple, move, word):
    grid, steps = grid_for(sensitivity)
    values = np.array([multiple, multiple + move]) * sensitivity / grid
    assert np.ptp(round_randomly(values, FixedWords(word))) <= steps
    assert steps * grid <= sensitivity * (1 + 1e-5)


@pytest.mark.parametrize("scale", [Fraction(1, 5), Fraction(1), Fraction(40)])
def test_the_laplace_variance_is_that_of_the_discrete_law(scale):
    z = np.arange(-4000, 4001)
    weights = np.exp(-np.abs(z) / float(scale))
    assert math.isclose(laplace_variance(scale), weights @ z**2 / weights.sum())
