"""Hypothesis looks for a larger network, plan, friend list and matrix in which a tie overspends."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import Phase, given, reject, settings, target
from hypothesis import strategies as st

from fgrdp.audit import exact
from fgrdp.audit.cases import SETTINGS, announce, planned_case
from fgrdp.audit.forging import forged_plan, forged_terms
from fgrdp.audit.neighbours import Changes, Forgery
from fgrdp_protocol.arrays import Lists
from fgrdp_protocol.errors import UnsafeRequest
from fgrdp_protocol.public.question import Question
from fgrdp_protocol.stats.triangles.release.plan import MAX_GAIN_LIMIT, PARTS, Decoding
from tests.lab.audit import broken

generators = st.integers(0, 2**32).map(np.random.default_rng)
budget_lists = st.lists(
    st.sampled_from([0.001, 0.1, 0.5, 1, 2, 4, 9, 60, 1e6]), min_size=1, max_size=3, unique=True
).map(sorted)
stats = st.sampled_from(["triangles", "triangles", "all", "stars"])
densities = st.sampled_from([1, 0, 0.5]) | st.floats(0, 1)


@st.composite
def forged_cases(draw, short=False):
    protocol, rule = draw(st.sampled_from(SETTINGS[:2] if short else SETTINGS))
    budgets = draw(budget_lists)
    beta = Fraction(draw(st.integers(1, 60)), 100)
    stat = "triangles" if short else draw(stats)
    terms, rng = forged_terms(protocol, rule, budgets, stat, beta), draw(generators)
    users = draw(st.integers(7, 90))
    levels = rng.integers(1, len(budgets) + 1, users)
    placed = rng.permutation(users)[draw(st.integers(0, 2)) :]
    cuts = sorted(draw(st.sets(st.integers(1, len(placed) - 1), max_size=3)))
    sided = protocol == "scaled" and draw(st.booleans())
    parts = st.integers(1, 20).map(lambda twentieths: twentieths / 20)
    rows = [draw(parts) for _ in range(len(cuts) + 1)]
    splits = [(row, draw(st.sampled_from([1, 0, 0.5])) if sided else 1 - row) for row in rows]
    sides = rng.integers(2, size=len(placed)) if sided else None
    bound = draw(st.integers(1, users))
    widths = [draw(st.integers(2, users // 2)) for _ in rows if short]
    reads = [draw(st.integers(1, PARTS)) for _ in rows] if short and draw(st.booleans()) else []
    plan = forged_plan(
        terms, levels, splits, placed=placed, cuts=cuts, sides=sides, bound=bound,
        widths=widths, reads=reads, seed=int(rng.integers(1 << 63)),
    )  # fmt: skip
    decoding = (
        Decoding(gain_limit=draw(st.sampled_from([MAX_GAIN_LIMIT, 2.0, 1.3, 1.0])))
        if short
        else None
    )
    missing = sorted(draw(st.sets(st.integers(0, len(placed) - 1), max_size=4)))
    try:
        return announce(terms, levels, plan, missing, decoding=decoding)
    except UnsafeRequest:
        reject()


@st.composite
def planned_cases(draw):
    (protocol, rule), budgets = draw(st.sampled_from(SETTINGS)), draw(budget_lists)
    question = Question.of(
        protocol=protocol,
        strict_when=rule,
        epsilon=budgets,
        stat=draw(stats),
        alpha=draw(st.none() | st.sampled_from([0.01, 0.3, 0.99])),
        max_degree=draw(st.none() | st.integers(1, 300)),
        max_download=draw(st.none() | st.integers(300, 5000)),
    )
    rng = draw(generators)
    levels = rng.integers(1, len(budgets) + 1, draw(st.integers(7, 500)))
    return planned_case(question, levels, rng, dropouts=draw(st.booleans()))


@st.composite
def ties(draw, cases):
    case, rng = draw(cases), draw(generators)
    users = np.append(case.order, np.setdiff1d(np.arange(case.users), case.order))
    places = draw(st.lists(st.integers(0, case.users - 1), min_size=2, max_size=2, unique=True))
    pairs, others = np.stack(np.triu_indices(len(case.order), 1), axis=1), np.delete(users, places)
    ends = []
    for hers, friends in (places, places[::-1]):
        user, friend = int(users[hers]), int(users[friends])
        base = rng.permutation(others[rng.random(len(others)) < draw(densities)]).tolist()
        # The new friend's pairs get a density of their own, since that is where the worst lies.
        density = np.where((pairs == friends).any(axis=1), draw(densities), draw(densities))
        chosen, forgery = rng.random(len(pairs)) < density, None
        if case.has_short_rows:
            # Only her list's pairs are set, and the rest of each row is filled to some degree.
            later = users[hers + 1 :]
            base = rng.permutation(later[later != friend])[: rng.integers(1, 13)].tolist()
            listed = np.isin(pairs, case.board.positions[[friend, *base]]).all(axis=1)
            forgery = Forgery(False, pairs[chosen & listed], rng.random(), pairs[listed])
        forgery = forgery or Forgery(False, pairs[chosen])
        change = np.array([[friend], [0], [1]])
        ends.append(Changes(user, Lists.of([base, [friend, *base]]), *change, [forgery]))
    [tie] = exact.tie_losses(case, ends, exact.Findings())
    return tie


def search(cases, examples, phases=tuple(Phase)):
    @settings(max_examples=examples, phases=phases, report_multiple_bugs=False)
    @given(ties(cases))
    def keeps_the_promise(tie):
        target(tie.used)
        assert tie.used <= 1 + 1e-12, f"overspent: {tie.by_round} of {tie.budget} ({tie.case})"

    keeps_the_promise()


def test_no_plan_that_a_user_accepts_overspends():
    search(forged_cases(), 250)


def test_no_plan_with_short_rows_overspends():
    search(forged_cases(short=True), 150)


def test_no_plan_of_the_planners_overspends():
    search(planned_cases(), 80)


@pytest.mark.parametrize(
    ("fault", "short"),
    [
        (broken.no_clip_on_the_ratio, False),
        (broken.height_of_her_own_row, False),
        (broken.noise_forgets_the_gain_limit, True),
    ],
)
def test_the_search_finds_a_subtle_fault(fault, short, monkeypatch):
    fault(monkeypatch)
    with pytest.raises(AssertionError, match="overspent"):
        search(forged_cases(short), 1000, phases=[Phase.generate, Phase.target])
