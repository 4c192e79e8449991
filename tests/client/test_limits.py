"""What a user will give, and who counts as her friend."""

import time
import unicodedata
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fgrdp_client.follows import Followers
from fgrdp_client.ledger import Ledger
from fgrdp_client.ledger_file import opened_for_agent
from fgrdp_client.views import View, Views
from fgrdp_protocol.public.directory import Roster
from fgrdp_protocol.public.invitations import Inviter
from tests.support.boards import terms_of

HER = View(user="her", level=1, invitation="", friends=[])
DAY = 86400


@pytest.fixture
def ledger(tmp_path):
    with opened_for_agent(tmp_path) as database:
        yield Ledger(database)


def accepts(ledger, query, epsilon, view=HER, download=None):
    return ledger.spend(query, terms_of(epsilon=epsilon), [view], download)[view.user] == 1


def test_each_limit_is_kept_to_the_last_bit(ledger):
    ledger.set_limits(cap=Fraction(5), per_query=Fraction(4), download=1000)
    assert not accepts(ledger, "a", 4.0001) and not accepts(ledger, "b", 1, download=1001)
    assert accepts(ledger, "c", 4, download=1000)
    assert not accepts(ledger, "d", 1.0001) and accepts(ledger, "e", 1)
    assert ledger.spent()["her"] == 5


def test_a_budget_renews_only_if_asked_and_never_by_putting_the_clock_back(ledger, monkeypatch):
    def on_day(day):
        monkeypatch.setattr(time, "time", lambda: 1e9 + day * DAY)

    ledger.set_limits(cap=Fraction(3))
    on_day(0)
    assert accepts(ledger, "a", 2)
    on_day(8)
    assert not accepts(ledger, "b", 2)
    ledger.set_limits(renewal=7 * DAY)
    assert accepts(ledger, "c", 2)
    on_day(-100)
    assert not accepts(ledger, "d", 2)
    on_day(14.9)
    assert not accepts(ledger, "e", 2)
    on_day(15.1)
    assert accepts(ledger, "f", 2) and ledger.spent(ever=True)["her"] == 6


def test_one_persons_ids_share_one_budget(ledger):
    ledger.make_personal()
    ledger.set_limits(cap=Fraction(3))
    renamed = HER.model_copy(update={"user": "new name"})
    assert accepts(ledger, "a", 2) and not accepts(ledger, "b", 2, renamed)
    ledger.start_afresh()
    assert accepts(ledger, "c", 2, renamed) and not accepts(ledger, "d", 2)


@pytest.mark.parametrize(
    ("enrolled", "listed", "is_found"),
    [
        ("ana@one.example", "@Ana@ONE.example", True),
        ("@Ana@one.example", "ana@one.example", True),
        ("ana", "@Ana", True),
        ("ana.example.social", "@Ana.Example.Social", True),
        ("zoë", unicodedata.normalize("NFD", "zoë"), True),
        ("ana@one.example", "ana@two.example", False),
        ("did:plc:AbC", "did:plc:abc", False),
        ("Ana", "ana", False),
        ("007", "7", False),
    ],
)
def test_handles_match_as_their_networks_match_them(enrolled, listed, is_found):
    assert Roster.of(["other", enrolled]).find([listed]).tolist() == [1 if is_found else -1]


@given(st.lists(st.text("aA@.ë\u0308e", min_size=1, max_size=5), min_size=1, unique=True))
def test_different_members_stay_apart_however_alike_their_ids(ids):
    assert Roster.of(ids).find(ids).tolist() == np.arange(len(ids)).tolist()


@pytest.mark.parametrize(("ties", "size"), [("mutual", 1), ("either", 3)])
def test_one_person_in_two_spellings_is_one_friend(tmp_path, ties, size):
    both = Followers(tmp_path, ties).combine(["@Ana@x.org", "b@x.org"], ["ana@x.org", "c@x.org"])
    assert len(both) == size and "@Ana@x.org" in both


@pytest.mark.parametrize(
    ("text", "is_one_way"),
    [
        ("Account address,Show boosts\n", True),
        ("\ufeffAccount address,Show boosts\nb@x.org,true\n", True),
        ("b@x.org\nc@x.org\n", False),
    ],
)
def test_only_the_format_marks_a_list_as_one_way(tmp_path, text, is_one_way):
    (tmp_path / "list.csv").write_text(text, "utf-8")
    invitation = Inviter("a-token-for-the-tests").invite("a@x.org", 1)
    assert Views(tmp_path / "list.csv", invitation).is_one_way == is_one_way
