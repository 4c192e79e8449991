"""What a user will give, and who counts as her friend."""

import time
import unicodedata
from fractions import Fraction
from pathlib import Path
from tempfile import TemporaryDirectory
from types import SimpleNamespace
from unittest import mock

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fgrdp_client import session, spending
from fgrdp_client.ledger import Ledger
from fgrdp_client.ledger_file import opened_for_agent
from fgrdp_client.limits import Limits
from fgrdp_client.views import View
from fgrdp_protocol.public.directory import Roster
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
        ("bo@bücher.example", "bo@xn--bcher-kva.example", True),
        ("bo@xn--bcher-kva.example", "@Bo@Bücher.example", True),
        ("bo@one.example", "bo@xn--99999999.example", False),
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


def test_neither_a_slow_clock_nor_a_fast_one_moves_her_renewal(ledger, monkeypatch):
    def on_day(day, her_error=0):
        monkeypatch.setattr(time, "time", lambda: 1e9 + (day + her_error) * DAY)
        ledger.compare_clocks(-her_error * DAY)

    ledger.set_limits(cap=Fraction(3), renewal=30 * DAY)
    on_day(0, her_error=-31)
    assert accepts(ledger, "a", 2)
    on_day(1)
    assert not accepts(ledger, "b", 2)
    on_day(2, her_error=365)
    assert not accepts(ledger, "c", 2) and accepts(ledger, "d", 1)
    on_day(3)
    assert not accepts(ledger, "e", 1)
    on_day(30.1)
    assert accepts(ledger, "f", 2) and not accepts(ledger, "g", 1)
    on_day(33.1)
    assert accepts(ledger, "h", 1)
    on_day(368)
    assert accepts(ledger, "i", 3)


def test_a_fresh_start_under_a_fast_clock_forgives_no_later_charge(ledger, monkeypatch):
    ledger.set_limits(cap=Fraction(3))
    monkeypatch.setattr(time, "time", lambda: 2e9)
    assert accepts(ledger, "a", 2)
    ledger.start_afresh()
    monkeypatch.setattr(time, "time", lambda: 1e9)
    ledger.compare_clocks(0)
    assert accepts(ledger, "b", 2) and not accepts(ledger, "c", 2)


def test_the_agent_takes_the_analysts_time_from_its_replies(network, monkeypatch):
    [ledger] = network.add(nx.path_graph(3), cap=3)
    ledger.set_limits(renewal=30 * DAY)
    with monkeypatch.context() as patch:
        slow = SimpleNamespace(time=lambda: time.time() - 31 * DAY)
        for module in (session, spending):
            patch.setattr(module, "time", slow)
        network.ask(epsilon=2, stat="stars")
    assert set(ledger.spent().values()) == {2}


@pytest.mark.parametrize(
    "loose", [{"cap": Fraction(200)}, {"renewal": 1}, {"per_query": Fraction(9)}]
)
def test_another_ledger_loosens_no_limit_unless_hers_is_new(ledger, tmp_path, loose):
    ledger.make_personal()
    ledger.set_limits(per_query=Fraction(4))
    with opened_for_agent(tmp_path / "a") as one, opened_for_agent(tmp_path / "b") as other:
        practice, new = Ledger(one), Ledger(other)
        practice.set_limits(download=10, **loose)
        assert accepts(practice, "a", 1)
        ledger.absorb(practice)
        new.absorb(practice)
        assert new.limits == practice.limits
    assert ledger.limits == Limits(per_query=Fraction(4), download=10)
    assert ledger.spent()["her"] == 1


@given(st.lists(st.tuples(st.floats(0, 5), st.integers(1, 3), st.integers(0, 3)), max_size=12))
@settings(max_examples=25, deadline=None)
def test_the_totals_in_memory_are_those_on_the_disk(history):
    with TemporaryDirectory() as folder, opened_for_agent(Path(folder)) as database:
        ledger, now = Ledger(database), 1e9
        ledger.set_limits(cap=Fraction(5), renewal=7 * DAY)
        views = [HER.model_copy(update={"user": user}) for user in "abc"]
        for number, (days, epsilon, users) in enumerate(history):
            now += days * DAY
            with mock.patch.object(time, "time", lambda now=now: now):
                ledger.spend(str(number // 2), terms_of(epsilon=epsilon), views[:users])
                kept, read = ledger.spent(), Ledger(database).spent()
                assert [kept[user] for user in "abc"] == [read[user] for user in "abc"]
                assert ledger.mark("a", "c" * 22) == Ledger(database).mark("a", "c" * 22)
