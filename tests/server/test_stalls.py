"""Nothing that a caller sends, and no frozen replica, holds the analyst up."""

import json
import socket
import zlib

import psycopg
import pytest

from fgrdp_protocol.limits import MAX_BATCH
from fgrdp_protocol.public.messages import Batch
from fgrdp_server.routes import bodies
from fgrdp_server.serving import app
from tests.support.by_hand import ByHand, problem
from tests.support.network import Clock, Network, wait_for

FIELDS = {f"f{n}": 0 for n in range(100_000)}
HOSTILE = {
    "fields": lambda: {f"f{n}": 0 for n in range(1_100_000)},
    "fewer fields": lambda: FIELDS,
    "fields in a user": lambda: {"users": [FIELDS]},
    "fields in every user": lambda: {"users": [dict(list(FIELDS.items())[:20])] * MAX_BATCH},
    "empty users": lambda: {"users": [{}] * MAX_BATCH},
    "lists": lambda: {"users": [[]] * 3_000_000},
    "strings": lambda: {"users": ['\\"'] * 1_500_000},
}


@pytest.mark.parametrize("kind", HOSTILE)
def test_a_hostile_body_is_refused_after_a_bounded_amount_of_work(network, kind, monkeypatch):
    """The work is counted, not timed: the values that are parsed, and the errors that are made."""
    parsed, errors, parse = [], [], bodies.pydantic_core.from_json
    monkeypatch.setattr(app, "describe", lambda found: errors.extend(found) or "invalid")
    monkeypatch.setattr(bodies.pydantic_core, "from_json", lambda b: parsed.append(b) or parse(b))
    response = network.http.post("/v1/enrolments", content=json.dumps(HOSTILE[kind]()))
    assert problem(response) == (422, "invalid-request")
    assert len(errors) < 50 and sum(body.count(b",") for body in parsed) < 300_000


def test_the_largest_honest_batch_gets_through_even_with_ids_full_of_commas(network):
    users = ByHand(network)
    report = {"user": ',[{"\\' * 50, "credential": "c" * 22, "declined": False, "row": ""}
    reports = [report | {"values": [1] * 17}] * MAX_BATCH
    Batch(announcement="", reports=reports)
    response = users.post(network.start(), "joining", reports)
    assert len(response.json()["refused"]) == MAX_BATCH


@pytest.mark.parametrize(
    "opening",
    [
        b"GET /",
        b"GET /healthz HTTP/1.1\r\nx: ",
        b"POST /v1/enrolments HTTP/1.1\r\ntransfer-encoding: chunked\r\n\r\n0\r\nx: ",
    ],
    ids=["path", "header", "trailer"],
)
def test_a_head_without_end_is_refused(network, opening):
    with socket.create_connection(("127.0.0.1", network.http.base_url.port), 30) as connection:
        connection.sendall(opening + b"a" * 66_000)
        assert connection.recv(4096).startswith(b"HTTP/1.1 431 ")
    assert network.http.get("/healthz", headers={"x": "a" * 60_000}).status_code == 200


def test_a_frozen_replica_is_cut_off_and_health_fails_until_then(tmp_path, postgres_url):
    with (
        Network(tmp_path, postgres_url, clock=(clock := Clock()), lock_seconds=1.5) as network,
        psycopg.connect(postgres_url) as frozen,
    ):
        users = ByHand(network)
        query = users.start_at("degrees")
        users.answer(query, "degrees", "abc")
        frozen.execute("SELECT pg_advisory_xact_lock(%s)", [zlib.crc32(query.encode())])
        clock.now += 100
        assert problem(network.http.get("/healthz")) == (503, "storage-unavailable")
        wait_for(lambda: network.http.get("/healthz").status_code == 200)
        # Whoever could not report meanwhile gets more time.
        users.answer(query, "degrees", "d")
        assert network.status(query)["rounds"][2]["asked"] == 4
        with pytest.raises(psycopg.OperationalError):
            frozen.execute("SELECT 1")
