import json
import logging
import stat
import time
from concurrent.futures import ThreadPoolExecutor

import httpx
import pytest

from fgrdp_server.config.token import find_or_make_token
from fgrdp_server.serving.logs import JsonFormatter
from tests.support.by_hand import SESSION, ByHand, credential, problem
from tests.support.network import TOKEN, Clock, Network


def test_every_route_but_enrolment_and_monitoring_needs_its_own_kind_of_token(network):
    ByHand(network)
    checked = 0
    for path, methods in network.http.get("/openapi.json").json()["paths"].items():
        for method, operation in methods.items():
            if path in (
                "/v1/enrolments",
                "/v1/departures",
                "/v1/histories",
                "/healthz",
                "/metrics",
            ):
                continue
            other_kind = SESSION if operation["tags"] == ["operator"] else TOKEN
            for header in ("", "Bearer wrong", f"Bearer {other_kind}"):
                url = path.format(id="0" * 16, round="rows")
                response = network.http.request(method, url, headers={"authorization": header})
                assert problem(response) == (401, "unauthorized"), (method, path)
            checked += 1
    assert checked == 23


@pytest.mark.parametrize(
    ("round_", "report", "refusal"),
    [
        ("joining", {"values": [0]}, "out-of-range"),
        ("joining", {"values": [1], "declined": True}, "wrong-length"),
        ("degrees", {"values": []}, "wrong-length"),
        ("degrees", {"values": [1], "row": "AA=="}, "wrong-length"),
        ("degrees", {"values": [10**30]}, "out-of-range"),
        ("degrees", {"values": [1], "credential": credential("other")}, "bad-credential"),
        ("rows", {"row": "AAA="}, "wrong-length"),
        ("rows", {"row": "not base64"}, "wrong-length"),
        ("rows", {"row": "AQ=="}, "out-of-range"),
        ("counts", {"values": [1]}, "wrong-length"),
        ("counts", {"values": [1, -(10**12)]}, "out-of-range"),
    ],
)
def test_a_bad_report_is_refused_by_name_and_she_can_still_send_a_good_one(
    network, round_, report, refusal
):
    users = ByHand(network)
    query = users.start_at(round_)
    user = users.order(query)[0] if round_ == "rows" else "a"
    assert users.send(query, round_, user, **report) == refusal
    users.answer(query, round_)
    assert network.status(query)["status"] != round_


def test_reports_for_another_round_query_or_announcement_are_refused(network):
    users = ByHand(network)
    query, reports = users.start_at("degrees"), [{"user": "a", "credential": credential("a")}]
    assert problem(users.post(query, "counts", reports)) == (409, "wrong-round")
    assert problem(users.post("0" * 16, "degrees", reports)) == (404, "unknown-query")
    assert problem(users.post(query, "degrees", reports, "0" * 64)) == (409, "wrong-announcement")


@pytest.mark.parametrize(
    ("body", "status", "cause"),
    [
        ('{"epsilon": [2, 1]}', 422, "out of order"),
        ('{"epsilon": [NaN]}', 422, "nan"),
        ('{"k": [900]}', 422, "overflow"),
        ('{"epsilon": ', 422, "not valid JSON"),
        ("[" * 5000, 422, "recursion"),
        (" " * (17 << 20), 413, "at most"),
        (iter([b" " * (9 << 20)] * 2), 413, "at most"),
    ],
    ids=range(7),
)
def test_a_bad_query_is_refused_with_its_cause_and_nothing_starts(network, body, status, cause):
    response = network.http.post("/v1/queries", content=body)
    assert problem(response)[0] == status
    assert cause in response.json()["detail"]
    assert network.http.get("/v1/queries").json() == []


def test_json_that_curl_labels_as_a_form_is_read(network):
    headers = {"content-type": "application/x-www-form-urlencoded"}
    response = network.http.post("/v1/queries", content='{"stat": "stars"}', headers=headers)
    assert network.http.get(response.headers["location"]).json()["question"]["stat"] == "stars"


def test_unknown_routes_and_methods_are_problem_documents(network):
    assert problem(network.http.get("/v1/nothing")) == (404, "not-found")
    assert problem(network.http.put("/v1/queries")) == (405, "method-not-allowed")
    assert problem(network.http.get("/v1/queries/%00")) == (404, "unknown-query")


def test_the_limits_on_users_queries_and_the_matrix(tmp_path):
    with Network(tmp_path, max_users=4, max_open_queries=2, max_matrix_bytes=2) as network:
        users = ByHand(network)
        users.invitations = network.http.post("/v1/invitations", json={"users": ["e"]}).json()[
            "invitations"
        ]
        assert users.enrol("e") == ["too-many-users"]
        too_large = network.http.post("/v1/queries", json={})
        assert problem(too_large) == (422, "matrix-too-large")
        assert "3 bytes" in too_large.json()["detail"]
        network.start(stat="stars"), network.start(stat="stars")
        third = network.http.post("/v1/queries", json={"stat": "stars"})
        assert problem(third) == (409, "too-many-queries")


def test_made_up_tokens_share_one_rate_and_do_not_use_up_the_operators(tmp_path):
    clock = Clock()
    with Network(tmp_path, clock=clock, requests_per_second=1, burst_seconds=5) as network:
        assert network.http.get("/v1/network").status_code == 200
        guesses = [
            network.http.get("/v1/network", headers={"authorization": f"Bearer guess-{n}"})
            for n in range(6)
        ]
        assert [each.status_code for each in guesses] == [401] * 4 + [429] * 2
        assert problem(guesses[-1]) == (429, "rate-limited")
        assert [network.http.get("/v1/network").status_code for _ in range(6)] == [200] * 5 + [429]
        clock.now += 1
        assert network.http.get("/v1/network").status_code == 200


def test_a_long_poll_is_held_until_there_is_something_new(tmp_path):
    with Network(tmp_path, long_poll_seconds=250) as network, ThreadPoolExecutor() as pool:
        users = ByHand(network)
        poll = pool.submit(users.get, f"/v1/work?after={users.get('/v1/work').json()['cursor']}")
        time.sleep(0.3)
        assert not poll.done()
        query = network.start()
        assert poll.result(30).json()["queries"] == [{"id": query, "round": "joining"}]


def test_no_secret_or_id_reaches_the_logs_or_the_metrics_and_no_secret_the_disk(network, caplog):
    caplog.set_level(logging.INFO, "fgrdp_server")
    users = ByHand(network, ["alice-private", "bob-private"])
    users.start_at("done")
    users.get("/v1/queries/alice-private/matrix")
    logs = [json.loads(JsonFormatter().format(record)) for record in caplog.records]
    metrics = httpx.get(f"{network.url}/metrics", trust_env=False).text
    assert {"round opened", "query ended"} <= {line["event"] for line in logs}
    assert 'fgrdp_reports_total{outcome="accepted",round="rows"} 2.0' in metrics
    assert "fgrdp_users_enrolled 2.0" in metrics

    secrets = [TOKEN, SESSION, credential("alice-private"), users.invitations["alice-private"]]
    assert not any(text in f"{logs}{metrics}" for text in [*secrets, "private"])
    files = list(network.folder.glob("analyst.sqlite*"))
    stored = b"".join(file.read_bytes() for file in files)
    assert b"alice-private" in stored and not any(text.encode() in stored for text in secrets)
    assert {stat.S_IMODE(file.stat().st_mode) for file in files} == {0o600}


def test_a_generated_token_is_private_and_made_once(tmp_path, monkeypatch):
    monkeypatch.delenv("FGRDP_TOKEN", raising=False)
    with ThreadPoolExecutor(4) as pool:
        assert len(set(pool.map(find_or_make_token, [tmp_path / "data"] * 4))) == 1
    [file] = (tmp_path / "data").iterdir()
    assert stat.S_IMODE(file.stat().st_mode) == 0o600
