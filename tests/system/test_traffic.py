"""Nothing that an agent sends or fetches depends on a user's friends, outside the noisy reports."""

import json
import re

import networkx as nx
import numpy as np
import pytest

from fgrdp_protocol.release import degrees
from fgrdp_protocol.stats.analyses import ANALYSES
from fgrdp_protocol.stats.triangles.release.plan import Decoding
from tests.support.network import Network, PlainTransport

USERS = 40
CROWD = 600
"""Enough for short rows."""


class Wiretap(PlainTransport):
    def __init__(self):
        super().__init__()
        self.exchanges = []

    def handle_request(self, request):
        response = super().handle_request(request)
        response.read()
        self.exchanges.append((request, response))
        return response


def without_reports(request, response):
    """An exchange with random names blanked, and each noisy value or row cut down to its size."""
    body = json.loads(request.content or "{}")
    body.pop("session", None)
    for entry in body.get("users", []):
        entry.update(credential=len(entry["credential"]), invitation=len(entry["invitation"]))
    for mark in body.get("marks", []):
        mark.update(credential=len(mark["credential"]))
    is_noisy = "/joining/" not in request.url.path
    for report in body.get("reports", []):
        report["credential"] = len(report["credential"])
        if is_noisy:
            report.update(values=len(report.get("values", [])), row=len(report.get("row", "")))
    unnamed = {k: v for k, v in request.headers.items() if k not in ("authorization", "host")}
    if body.get("reports") and is_noisy:
        # The digits of noisy numbers are the only thing that may vary the length.
        digits = re.findall(rb'"values":\[(.*?)\]', request.content)
        unnamed["content-length"] = len(request.content) - sum(map(len, digits))
    reply = len(response.content) if request.url.path.endswith("/matrix") else response.content
    return request.method, request.url.raw_path, unnamed, body, response.status_code, reply


def capture(folder, graph, question, monkeypatch):
    # The analyst's own coins are fixed, and so are the released degrees from which it plans.
    monkeypatch.setattr(
        "fgrdp_server.queries.coordinator.secrets.token_hex", lambda size: "ab" * size
    )
    monkeypatch.setattr("numpy.random.default_rng", lambda: np.random.Generator(np.random.PCG64(1)))
    monkeypatch.setattr(degrees, "add_laplace", lambda true, *_: np.arange(len(true)) * 7 % 11)
    # So is the gain limit, which follows from the released rows.
    monkeypatch.setitem(
        vars(ANALYSES["all"]["scaled"].planner), "decoding", lambda *_: Decoding(gain_limit=1.5)
    )
    taps = [Wiretap() for _ in range(10)]
    with Network(folder) as network:
        for shard, tap in zip(
            network.split(graph, len(taps), np.arange(len(graph)) % 2 + 1), taps, strict=True
        ):
            network.agents.append(network.enter_context(network.agent(shard, transport=tap))[0])
        query = network.start(**question)
        while (status := network.status(query))["ended_at"] is None:
            for agent in network.agents:
                agent.step()
            network.replica.queries.advance()
    assert status["status"] == "done"
    return [tap.exchanges for tap in taps]


@pytest.mark.parametrize(
    "question",
    [
        {"alpha": 0.5},
        {"epsilon": [0.1, 0.2]},
        {"protocol": "paper"},
        {"protocol": "uniform", "max_degree": 3},
        {"alpha": 0.5, "max_download": 8000},
        {"epsilon": [0.3, 0.6], "max_download": 4000},
        {"epsilon": [0.3, 0.6], "max_download": 600},
    ],
    ids=["split", "planned", "paper", "uniform", "short", "short with roles", "short in parts"],
)
def test_two_graphs_on_the_same_users_differ_only_inside_noisy_reports(
    tmp_path, monkeypatch, question
):
    users = CROWD if "max_download" in question else USERS
    graphs = {"empty": nx.empty_graph(users), "dense": nx.gnp_random_graph(users, 0.6, seed=1)}
    one, other = (capture(tmp_path / name, graphs[name], question, monkeypatch) for name in graphs)
    for ours, theirs in zip(one, other, strict=True):
        assert [without_reports(*each) for each in ours] == [
            without_reports(*each) for each in theirs
        ]

    def matrices(captured):
        return [
            reply.content for each in captured for asked, reply in each if "range" in asked.headers
        ]

    assert matrices(one) != matrices(other) or not matrices(one)
    assert any(b'"row"' in request.content for each in one for request, _ in each)
    assert any(request.url.path == "/v1/directory" for request, _ in one[0])
    plan = next(reply.json()["plan"] for _, reply in one[0] if b'"tiers"' in reply.content)
    assert bool(plan.get("widths") or plan.get("reads")) == ("max_download" in question)
    assert plan.get("reads") or question.get("max_download") != 600
