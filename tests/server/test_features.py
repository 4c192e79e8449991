"""Terms and plans can grow, without troubling the agents that do not know the new parts."""

import json

import networkx as nx
import pytest

from fgrdp_protocol.analysis import analyst
from fgrdp_protocol.public import features
from fgrdp_protocol.public.board import Announcement
from fgrdp_protocol.public.question import Terms
from fgrdp_protocol.stats.releases import RELEASES
from fgrdp_protocol.wire import older
from tests.support.boards import terms_of
from tests.support.by_hand import ByHand
from tests.support.network import HUGE


def test_an_agent_is_told_only_of_the_statistics_that_it_names(network):
    network.add(nx.path_graph(3))
    narrow = ByHand(network, "a", features="stat.stars,from-a-later-release")
    network.start(stat="triangles")
    stars = network.start(stat="stars")
    assert [each["id"] for each in narrow.get("/v1/work").json()["queries"]] == [stars]


def test_an_optional_feature_is_used_only_if_all_who_joined_know_it(network, monkeypatch):
    monkeypatch.setitem(features.OPTIONAL, "haste", "the slow way")
    monkeypatch.setitem(vars(RELEASES["stars"]["scaled"]), "features", frozenset(["haste"]))
    seen, after_round = [], analyst.after_round
    monkeypatch.setattr(
        analyst, "after_round", lambda b, *rest: seen.append(b.features) or after_round(b, *rest)
    )
    network.add(nx.cycle_graph(20))
    assert network.ask(stat="stars", epsilon=HUGE)["warnings"] == []

    slow = ByHand(network, "a", features="stat.stars,compact")
    query = network.start(stat="stars", epsilon=HUGE)
    slow.answer(query, "joining")
    network.drive(query, until="degrees")
    assert "features" not in slow.get(f"/v1/queries/{query}/rounds/degrees").json()
    slow.answer(query, "degrees")
    [warning] = network.drive(query)["result"]["warnings"]
    assert "1 user has an agent of an older release, which forced the slow way" in warning
    assert seen == [{"compact", "haste"}, {"compact"}]


@pytest.mark.parametrize("colour", [None, "red"])
def test_a_new_term_is_sent_and_needed_only_when_it_is_in_use(monkeypatch, colour):
    class Grown(Terms):
        colour: str | None = None

    class Carrier(older.NamedAnnouncement):
        terms: Grown | None = None

    before = json.loads(older.write(Announcement("joining", terms=terms_of())))
    monkeypatch.setattr(features, "Terms", Grown)
    monkeypatch.setattr(older, "NamedAnnouncement", Carrier)
    terms, more = Grown(**dict(terms_of()), colour=colour), {"colour": colour} if colour else {}
    sent = json.loads(older.write(Announcement("joining", terms=terms)))
    assert sent == before | {"terms": before["terms"] | more}
    assert features.needed_for(terms) == {"stat.all", *(f"terms.{name}" for name in more)}
    assert features.needed_for(terms) <= features.known_features()
