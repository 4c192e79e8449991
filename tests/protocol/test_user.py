from fractions import Fraction

import numpy as np
import pytest

from fgrdp_protocol.arrays import Lists
from fgrdp_protocol.errors import UnsafeRequest
from fgrdp_protocol.public.board import Announcement
from fgrdp_protocol.release import user
from fgrdp_protocol.stats.paper import release as paper
from tests.support.boards import band, board_at, terms_of

FAIR = (band(4, "2/5", "2/5"),)


@pytest.mark.parametrize(
    ("options", "plan", "cause"),
    [
        ({}, {"bands": (band(4, "1/2", "2/5"),)}, "above 1"),
        ({}, {"bands": (band(4, "9/10", "1/2"),), "sides": np.zeros(4, int)}, "above 1"),
        ({}, {"bands": FAIR, "sides": np.array([0, 1, 2, 0])}, "sides"),
        ({}, {"bands": (band(3, "2/5", "2/5"),)}, "don't cover"),
        ({}, {"bands": (band(4, 0, "2/5"),)}, "too small"),
        ({}, {"bands": FAIR, "order": np.array([0, 1, 1, 3])}, "repeats"),
        ({}, {"bands": FAIR, "order": np.array([0, 1, 2, 4])}, "outside the roster"),
        ({}, {"bands": FAIR, "order": np.array([2, 0, 1, 3])}, "breaks the rule"),
        ({}, {"bands": FAIR, "missing": [4]}, "outside the order"),
        ({"strict_when": "either"}, {"bands": FAIR}, "breaks the rule"),
        ({"protocol": "paper"}, {"bands": FAIR, "max_degree": 3}, "breaks the rule"),
        ({"protocol": "uniform"}, {"bands": FAIR, "star_share": Fraction(1, 10)}, "above 1"),
        ({"protocol": "uniform"}, {"bands": FAIR, "star_share": Fraction(1, 20)}, "degree bound"),
    ],
)
def test_a_user_refuses_a_plan_that_the_proof_does_not_cover(options, plan, cause):
    with pytest.raises(UnsafeRequest, match=cause):
        board_at("counts", terms_of(**options), [2, 2, 1, 1], **plan)


def test_the_paper_protocol_refuses_bands_that_would_add_up_across_two_users():
    bands = (band(1, "1/10", "4/5"), band(3, "4/5", "1/10"))
    with pytest.raises(UnsafeRequest, match="one band"):
        board_at(
            "rows", terms_of(protocol="paper", stat="triangles"), [1] * 4, bands=bands, max_degree=3
        )


def test_nothing_that_was_announced_can_be_announced_again():
    board = board_at("rows", terms_of(), [2, 2, 1, 1], bands=FAIR)
    for news in (
        Announcement(round="rows"),
        Announcement(round="counts", plan=board.plan),
        Announcement(round="counts", levels=board.levels),
        Announcement(round="counts", terms=board.terms),
    ):
        with pytest.raises(UnsafeRequest, match=r"second|cannot follow"):
            user.accept(board, news)


def test_the_paper_protocol_clips_forward_friends_only():
    terms = terms_of(protocol="paper", stat="triangles", epsilon=1)
    board = board_at("counts", terms, [1] * 6, bands=(band(6, "2/5", "2/5"),), max_degree=2)
    kept = paper.clip(board, np.array([2]), Lists.of([[5, 0, 4, 1, 3]]))
    assert kept[0].tolist() == [3, 4]
