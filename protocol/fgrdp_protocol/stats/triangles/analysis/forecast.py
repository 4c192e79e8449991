"""The standard error that a count of triangles is likely to report."""

import math
from contextlib import suppress

import numpy as np

from fgrdp_protocol.analysis.design import Outlook, Rehearsal
from fgrdp_protocol.errors import InputError
from fgrdp_protocol.public.board import Announcement, Plan
from fgrdp_protocol.public.question import Question
from fgrdp_protocol.stats.triangles.analysis.planner import best_plan, make_plan


def plan_and_error(outlook: Outlook, made_up: Rehearsal) -> tuple[Plan, float]:
    plan, error = _planned(made_up, clustering := outlook.likely["clustering"])
    if not outlook.earlier:
        return plan, error
    question, result = outlook.earlier
    if (last := result.estimates.get("triangles")) and question.protocol == "scaled":
        # The model guesses how clustered the graph is, and is off alike for both queries.
        with suppress(InputError, ZeroDivisionError):
            _, before = _planned(outlook.rehearse(question, result.users), clustering)
            # It overrates hubs who come early, and they come elsewhere in another order.
            is_alike = _order_of(question) == _order_of(outlook.question)
            error *= last.stderr / before if is_alike else max(last.stderr / before, 1)
    return plan, error


def forecast(outlook: Outlook) -> dict[str, float]:
    made_up = outlook.rehearse(outlook.question, outlook.users)
    return {"triangles": plan_and_error(outlook, made_up)[1]}


def _planned(made_up: Rehearsal, clustering: float) -> tuple[Plan, float]:
    if made_up.board.skips_degrees:
        return _all_core(made_up, clustering)
    plan, variance = best_plan(made_up.board, made_up.degrees, made_up.rng, made_up.max_download)
    return plan, math.sqrt(variance)


def _all_core(made_up: Rehearsal, clustering: float) -> tuple[Plan, float]:
    """Σ x·x·x has the variance V·Σ c² + V²·(n − 2)·edges + V³·C(n, 3), for codegrees c.

    Σ c is the 2-stars. Σ c(c−1) is three times the 3-stars in a clique, and less in looser graphs.
    """
    board, plan = made_up.board, make_plan(made_up.board, None, made_up.rng, None)
    planned = board.extended(Announcement("rows", board.features, plan=plan))
    d, bit = made_up.true_degrees.astype(np.float64), float(np.mean(planned.heights**2)) - 0.25
    squares = float(np.sum(d * (d - 1) * (1 + clustering**2 * (d - 2)))) / 2
    higher = bit * (len(d) - 2) * float(d.sum()) / 2 + bit**2 * math.comb(len(d), 3)
    return plan, math.sqrt(bit * max(squares + higher, 0))


def _order_of(question: Question) -> tuple[int, str]:
    levels = len(set(question.epsilon))
    return levels, question.strict_when if levels > 1 else ""
