from fractions import Fraction

import pytest

from fgrdp_protocol.errors import InputError
from fgrdp_protocol.release.rounds import rounds_of
from tests.support.boards import terms_of


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"epsilon": 0}, "positive"),
        ({"epsilon": [-1, 2]}, "positive"),
        ({"epsilon": float("nan")}, "nan"),
        ({"epsilon": float("inf")}, "finite"),
        ({"epsilon": 1e-12}, "out of range"),
        ({"epsilon": [2, 1]}, "out of order"),
        ({"epsilon": [1, 1]}, "out of order"),
        ({"epsilon": []}, "one per level"),
        ({"k": [0]}, "k.0"),
        ({"k": [2, 2]}, "twice"),
        ({"k": [500]}, "overflow"),
        ({"k": [40], "protocol": "paper", "max_degree": 10**8}, "overflow"),
        ({"alpha": 1}, "alpha"),
        ({"alpha": float("nan")}, "alpha"),
        ({"max_degree": 0}, "max_degree"),
        ({"protocol": "paper", "strict_when": "either"}, "only when strict_when is `both`"),
        ({"epsilom": 1}, "epsilom"),
    ],
)
def test_a_bad_question_is_refused_with_its_cause(options, cause):
    with pytest.raises(InputError, match=cause):
        terms_of(**options)


@pytest.mark.parametrize(
    ("options", "charges"),
    [
        ({"strict_when": "both"}, [4, 4, 4, 4]),
        ({"strict_when": "either"}, [Fraction(1, 10), 2, 4, 4]),
        ({"protocol": "uniform"}, [Fraction(1, 10)] * 4),
    ],
)
def test_a_user_is_charged_the_most_that_one_of_her_ties_can_lose(options, charges):
    terms = terms_of(epsilon=[0.1, 2, 4], **options)
    assert [terms.charge(level) for level in (1, 2, 3, 9)] == charges


@pytest.mark.parametrize(
    ("options", "rounds"),
    [
        ({}, "joining degrees rows counts"),
        ({"stat": "stars"}, "joining degrees"),
        ({"stat": "stars", "protocol": "paper"}, "joining degrees counts"),
        ({"stat": "stars", "protocol": "paper", "max_degree": 9}, "joining counts"),
        ({"protocol": "uniform", "max_degree": 9}, "joining rows counts"),
    ],
)
def test_a_query_skips_the_rounds_that_it_does_not_need(options, rounds):
    assert rounds_of(terms_of(**options)) == tuple(rounds.split())
