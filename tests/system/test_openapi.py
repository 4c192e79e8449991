"""Schemathesis finds no server error, and no reply that the OpenAPI document does not describe.

Random ids and secrets would all be turned away at the door, so most cases get real ones.
"""

import base64
import logging
from collections import defaultdict

import httpx
import schemathesis
from hypothesis import HealthCheck, Phase, given, seed, settings
from hypothesis import strategies as st
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi.checks import (
    content_type_conformance,
    response_schema_conformance,
    status_code_conformance,
)

from fgrdp.graphs.generate import social_graph
from fgrdp_client.views import Views
from fgrdp_protocol.public.invitations import Inviter
from fgrdp_protocol.public.messages import digest_of
from tests.support.boards import ROUNDS
from tests.support.network import TOKEN, Network

SESSION = CREDENTIAL = "a-secret-for-the-fuzzer-to-use"
CHECKS = [
    not_a_server_error,
    status_code_conformance,
    content_type_conformance,
    response_schema_conformance,
]
REPORTS = "POST /v1/queries/{id}/rounds/{round}/reports"
RANGES = ["bytes=0-0", "bytes=-1", "bytes=5-", "bytes=9-2", "bytes=-0", f"bytes=0-{10**17}"]


class Insider:
    """Knows the real ids and secrets of a network with a query that waits in its last round."""

    def __init__(self, network):
        self._network, self._inviter = network, Inviter(TOKEN)
        [shard] = network.split(social_graph(20, 4))
        agent, ledger = network.enter_context(network.agent(shard))
        agent.enrol()
        self._credentials = ledger.credentials(Views(shard).by_user.values())
        self._done = network.drive(network.start(stat="stars"), agents=[agent])["id"]
        self.query = network.start(protocol="paper", deadline=3600)
        network.drive(self.query, until="counts", agents=[agent])

        enrollee = {"user": "fuzzer", "level": 1, "credential": CREDENTIAL}
        enrollee["invitation"] = self._inviter.invite("fuzzer", 1)
        network.http.post("/v1/enrolments", json={"session": SESSION, "users": [enrollee]})
        self._digests = {
            round_: digest_of(
                httpx.get(
                    f"{network.url}/v1/queries/{self.query}/rounds/{round_}",
                    headers={"authorization": f"Bearer {SESSION}"},
                    trust_env=False,
                ).content
            )
            for round_ in ROUNDS
        }

    def let_in(self, case, draw):
        """Put real values in the fields that guard the route, and leave the rest as generated."""
        if "id" in (case.path_parameters or {}):
            is_cancel = case.method == "DELETE"
            case.path_parameters["id"] = self._network.start() if is_cancel else self.query
        if case.path.startswith("/v1/results/"):
            self._network.http.delete(f"/v1/queries/{case.path_parameters['id']}")
        if case.path.endswith("/sharing"):
            case.path_parameters["id"] = self._done
        if case.path.endswith("/histories"):
            case.body = dict(
                zip(("user", "credential"), max(self._credentials.items()), strict=True)
            )
        for mark in _objects_in(case.body, "marks"):
            mark["user"], mark["credential"] = max(self._credentials.items())
        if case.path.endswith("/matrix") and draw(st.booleans()):
            case.headers["range"] = draw(st.sampled_from(RANGES))
        if case.path.endswith("/directory") and draw(st.booleans()):
            case.query = {"start": draw(st.integers(0, 5)), "stop": draw(st.integers(6, 25))}
        if case.path.endswith("/enrolments"):
            for enrollee in _objects_in(case.body, "users"):
                if isinstance(user := enrollee.get("user"), str) and user.isprintable():
                    enrollee["invitation"] = self._inviter.invite(user, 1)
        for report in _objects_in(case.body, "reports"):
            case.body["announcement"] = self._digests.get(str(case.path_parameters["round"]), "")
            user = draw(st.sampled_from(sorted(self._credentials)))
            report |= {"user": user, "credential": self._credentials[user]}
            if draw(st.booleans()):
                row = base64.b64encode(draw(st.binary(max_size=3))).decode()
                values = draw(st.lists(st.integers(0, 3) | st.integers(), min_size=1, max_size=2))
                report |= {"declined": False, "row": "", "values": []}
                report |= (
                    {"row": row} if case.path_parameters["round"] == "rows" else {"values": values}
                )


def _objects_in(body, field):
    items = body.get(field) if isinstance(body, dict) else None
    return [item for item in items if isinstance(item, dict)] if isinstance(items, list) else []


def fuzz(operation, mode, network, insider):
    """The replies to one operation's generated cases."""
    replies = []
    is_for_agents = "agents" in operation.definition.raw.get("tags", [])
    headers = {"authorization": f"Bearer {SESSION if is_for_agents else TOKEN}"}

    @seed(4)
    @settings(
        max_examples=40 if operation.label == REPORTS else 15,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    @given(operation.as_strategy(generation_mode=mode), st.integers(0, 3), st.data())
    def send(case, luck, data):
        if luck < 3:
            insider.let_in(case, data.draw)
        reply = case.call(network.url, headers=headers, timeout=60)
        case.validate_response(reply, checks=CHECKS)
        replies.append(reply)
        if reply.status_code == 201:
            network.http.delete(reply.headers["location"][0])

    send()
    return replies


def test_no_generated_request_makes_the_analyst_fail(tmp_path, database_url, caplog, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    replies = defaultdict(list)
    with Network(tmp_path, database_url, tick_seconds=0.25, max_open_queries=100) as network:
        insider = Insider(network)
        schema = schemathesis.openapi.from_dict(network.http.get("/openapi.json").json())
        for operation in (found.ok() for found in schema.get_all_operations()):
            takes_input = operation.body or operation.path_parameters or operation.query
            for mode in list(schemathesis.GenerationMode)[: 2 if takes_input else 1]:
                replies[operation.label] += fuzz(operation, mode, network, insider)

    assert not [record for record in caplog.records if record.levelno >= logging.ERROR]
    # The cases got past the doors: every route succeeded, and reports were looked into.
    assert [key for key, each in replies.items() if min(r.status_code for r in each) >= 300] == []
    receipts = [reply.json() for reply in replies[REPORTS] if reply.status_code == 200]
    refusals = {refusal["type"] for receipt in receipts for refusal in receipt["refused"]}
    assert refusals >= {"wrong-length", "conflicting-report"}
