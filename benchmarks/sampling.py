"""Figures from repeated simulations, each with the allowance that its sampling noise needs."""

from collections.abc import Sequence
from dataclasses import replace
from math import expm1, hypot, inf, log1p, sqrt
from statistics import fmean, geometric_mean

import numpy as np
from judging import Figure

SIGMAS = 4
"""Chance passes this once in 16,000 figures, so in under 1% of runs of a study with 130."""
APART = SIGMAS * sqrt(2)
"""In standard errors of one figure, since the recorded one is as noisy as the new one."""
NOMINAL = 0.95


def rmse(name: str, errors: np.ndarray, most: float = inf) -> Figure:
    """By the delta method, log RMSE has half of the mean square's relative standard error.

    That is 1/√(2·runs) for normal errors, and more for those with long tails.
    """
    squares = errors**2
    value, noise = sqrt(squares.mean()), squares.std() / squares.mean() / sqrt(len(errors)) / 2
    allowance = value * expm1(APART * noise)
    return Figure(name, value, most=most, is_firm=False, allowance=allowance, style=".3%")


def bias(name: str, share: float, runs: int, most: float | None = None) -> Figure:
    """As a share of one run's error, whose mean over the runs has a noise of 1/√runs.

    The aim is firm unless one is given: no bias beyond what that noise explains.
    """
    noise = 1 / sqrt(runs)
    aim = SIGMAS * noise if most is None else most
    return Figure(name, share, -aim, aim, most is None, APART * noise, 0, ".3f")


def coverage(name: str, share: float, runs: int, least: float, most: float = inf) -> Figure:
    """The number of intervals that cover is binomial."""
    allowance = APART * sqrt(NOMINAL * (1 - NOMINAL) / runs)
    return Figure(name, share, least, most, False, allowance, NOMINAL, ".2%")


def mean_of(name: str, figures: Sequence[Figure]) -> Figure:
    """Over independent cells. It shows a shift that they share, and that no one cell could."""
    allowance = hypot(*(each.allowance for each in figures)) / len(figures)
    value = fmean(each.value for each in figures)
    return replace(figures[0], name=name, value=value, least=-inf, most=inf, allowance=allowance)


def mean_rmse(name: str, figures: Sequence[Figure]) -> Figure:
    """Geometric, so that each cell counts alike however large its error."""
    value = geometric_mean(each.value for each in figures)
    apart = hypot(*(log1p(each.allowance / each.value) for each in figures)) / len(figures)
    return replace(figures[0], name=name, value=value, most=inf, allowance=value * expm1(apart))
