import math

import numpy as np
import pytest

from fgrdp_protocol.analysis.design import Reports
from fgrdp_protocol.release.mechanisms import GRID_STEPS
from fgrdp_protocol.stats.triangles.analysis import debiased_counts
from fgrdp_protocol.stats.triangles.release.counts import bounded_ratio, noise_scales, sensitivities
from tests.support.boards import band, board_at, terms_of


def laplace_quadrature(centre, scale):
    """Points and weights, with a cut wherever the density or an estimate is not smooth."""
    nodes, weights = np.polynomial.legendre.leggauss(24)
    cuts = np.unique([0, centre, *(centre + scale * np.array([-45, -15, 15, 45]))])
    points = (cuts[:-1, None] + np.diff(cuts)[:, None] * (nodes + 1) / 2).ravel()
    lengths = (np.diff(cuts)[:, None] * weights / 2).ravel()
    return points, lengths * np.exp(-np.abs(points - centre) / scale) / (2 * scale)


@pytest.mark.parametrize("epsilon", [0.5, 2])
@pytest.mark.parametrize(("forward", "triangles"), [(0, 0), (1, 0), (2, 1), (5, 0), (30, 400)])
def test_every_function_of_a_count_is_unbiased_and_so_is_the_variance(epsilon, forward, triangles):
    terms = terms_of(stat="triangles", epsilon=epsilon)
    board = board_at("counts", terms, [1] * 3, bands=(band(3, "2/5", "1/2"),))
    [sensitivity], scale = sensitivities(board, np.array([0])), noise_scales(board)[0] / GRID_STEPS
    pairs = math.comb(forward, 2)
    shift = (triangles - pairs / 2) / (forward + 1) / sensitivity * (1 - 1 / GRID_STEPS)
    (u, u_law), (v, v_law) = (
        laplace_quadrature(forward + s, float(scale)) for s in (shift, -shift)
    )
    sent = np.rint(GRID_STEPS * np.stack(np.meshgrid(u, v, indexing="ij"), axis=2).reshape(-1, 2))
    law = np.outer(u_law, v_law).ravel()

    def read(values):
        return debiased_counts.read(board, Reports(np.zeros(len(values), np.int64), values))

    counts = read(sent)
    assert law @ counts.forward == pytest.approx(forward, abs=1e-4)
    assert law @ counts.forward_variance == pytest.approx(law @ (counts.forward - forward) ** 2)
    assert law @ counts.pairs == pytest.approx(pairs, abs=1e-3)
    assert law @ counts.triangles == pytest.approx(triangles, abs=1e-2)
    assert law @ counts.tailed_triangles == pytest.approx((forward - 2) * triangles, abs=0.1)
    # The variance is a sum over users, so draw many from the law.
    drawn = read(sent[np.random.default_rng(0).choice(len(law), 100_000, p=law / law.sum())])
    variance = law @ (counts.triangles - triangles) ** 2
    assert drawn.noise_variance / 100_000 == pytest.approx(variance, rel=0.03)
    if forward == 0:
        without_the_tail = float(scale) ** 2 * (sensitivity**2 + 1 / 16)
        without_the_tail += float(scale) ** 4 * (5 / 2 * sensitivity**2 + 7 / 32)
        assert variance < 0.75 * without_the_tail


@pytest.mark.parametrize("height", [0.5, 1, 1000])
def test_neither_true_value_of_a_count_can_be_negative(height):
    forward, sensitivity = np.arange(200), np.full(200, height + 0.25)
    largest = bounded_ratio(height * forward * (forward - 1) / 2, forward, sensitivity)
    assert np.all(largest / sensitivity <= forward / 2)
