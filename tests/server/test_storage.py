"""One suite for every storage back end, on a clock that the tests move."""

import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import networkx as nx
import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import NullPool, create_engine, func, select
from sqlalchemy.exc import OperationalError

from fgrdp_protocol.errors import InputError
from fgrdp_protocol.public.messages import Batch, digest_of
from fgrdp_server.queries.accept_reports import Delivery
from fgrdp_server.storage import stored_queries, tables
from fgrdp_server.storage.database import Database
from fgrdp_server.storage.schema import migrate
from tests.support.by_hand import ByHand, credential, problem
from tests.support.network import HUGE, Clock, Network, wait_for


@pytest.fixture
def clock():
    return Clock()


@pytest.fixture
def network(tmp_path, database_url, clock):
    with Network(tmp_path, database_url, clock=clock) as network:
        yield network


def pass_time(network, clock, seconds):
    clock.now += seconds
    network.replica.queries.advance()


@pytest.mark.parametrize("first_revision", [None, "0001"])
def test_a_new_database_and_a_migrated_one_have_the_declared_tables(database_url, first_revision):
    if first_revision:
        url = database_url.replace("postgresql:", "postgresql+psycopg:")
        with create_engine(url, poolclass=NullPool).begin() as connection:
            migrate(connection, "the test's database", first_revision)
    with closing(Database(database_url)) as database, database.read_only() as connection:
        context = MigrationContext.configure(connection)
        assert compare_metadata(context, tables.metadata) == []
        assert context.get_current_revision() == tables.REVISION


def test_a_database_from_a_newer_release_is_refused(network):
    with network.replica.database.writing("test") as connection:
        connection.exec_driver_sql("UPDATE alembic_version SET version_num = '9999'")
    with pytest.raises(InputError, match="newer fgrdp"):
        Database(network.database_url)


def test_concurrent_queries_each_get_their_own_answer(network):
    network.add(nx.karate_club_graph(), shards=3)
    first = network.start(epsilon=HUGE, alpha=0.5, stat="triangles")
    second = network.start(epsilon=HUGE, stat="stars", k=[4], protocol="paper")
    assert round(network.drive(first)["result"]["estimates"]["triangles"]["value"]) == 45
    assert round(network.drive(second)["result"]["estimates"]["4-stars"]["value"]) == 5082


def test_an_identical_retry_counts_once_and_a_different_report_is_refused(network):
    users = ByHand(network)
    query = users.start_at("degrees")
    with ThreadPoolExecutor(4) as pool:
        assert set(pool.map(lambda _: users.send(query, "degrees", "a", values=[1]), range(8))) == {
            None
        }
    assert users.send(query, "degrees", "a", values=[2]) == "conflicting-report"
    assert users.send(query, "degrees", "a", declined=True) == "conflicting-report"
    assert network.status(query)["rounds"][1]["reported"] == 1
    users.answer(query, "degrees")
    assert users.send(query, "degrees", "a", values=[1]) is None


def test_requests_that_share_a_commit_each_get_their_own_answer(network):
    users = ByHand(network)
    query = users.start_at("degrees")
    digest = digest_of(users.get(f"/v1/queries/{query}/rounds/degrees").content)

    def delivery(user, value, digest=digest):
        report = {"user": user, "credential": credential(user), "values": [value]}
        return Delivery(Batch(announcement=digest, reports=[report]), size=10)

    sent = [delivery("a", 1), delivery("b", 1, "0"), delivery("a", 2), delivery("a", 1)]
    answers, to_come = network.replica.queries.submit(query, "degrees", [*sent, delivery("c", 1)])
    assert answers.pop(1).type == "wrong-announcement"
    refusals = [[each.type for each in answer.refused] for answer in answers]
    assert (refusals, to_come) == ([[], ["conflicting-report"], [], []], 2)
    assert network.status(query)["rounds"][1]["bytes_received"] == 20


def test_a_query_that_ends_in_its_rows_round_publishes_no_matrix(network):
    users = ByHand(network)
    query = users.start_at("rows")
    network.http.delete(f"/v1/queries/{query}")
    assert problem(users.get(f"/v1/queries/{query}/matrix")) == (410, "purged")


def test_a_user_who_misses_a_deadline_is_out_of_the_later_rounds(network, clock):
    users = ByHand(network)
    query = users.start_at("degrees", deadline=10)
    users.answer(query, "degrees", "abc")
    pass_time(network, clock, 9)
    assert network.status(query)["status"] == "degrees"
    pass_time(network, clock, 1)
    assert users.send(query, "degrees", "d", values=[1]) == "round-closed"
    assert users.send(query, "rows", "d", row="") == "not-asked"
    users.answer(query, "rows", "abc")
    users.answer(query, "counts", "abc")
    assert "1 of 4 users dropped out" in network.status(query)["result"]["warnings"][-1]


def test_too_few_answers_fail_the_query_with_the_reason(network, clock):
    users = ByHand(network)
    query = network.start(min_participation=0.75)
    users.answer(query, "joining", "ab")
    users.send(query, "joining", "c", declined=True)
    pass_time(network, clock, 60)
    status = network.status(query)
    assert status["status"] == "failed"
    assert "only 2 of 4 users answered the joining round (1 declined, 1 silent)" in status["error"]
    assert status["rounds"][0]["declined_by"] == ["c"]


def test_a_query_to_an_empty_network_waits_for_its_deadline(network, clock):
    query = network.start()
    ByHand(network).answer(query, "joining")
    assert network.status(query)["status"] == "joining"
    pass_time(network, clock, 60)
    assert network.status(query)["rounds"][1]["asked"] == 4


def test_cancelling_closes_the_round_but_cannot_undo_a_result(network):
    users = ByHand(network)
    query, finished = users.start_at("degrees"), users.start_at("done")
    for _ in range(2):
        assert network.http.delete(f"/v1/queries/{query}").json()["status"] == "cancelled"
    assert users.send(query, "degrees", "a", values=[1]) == "round-closed"
    assert users.get("/v1/work").json()["queries"] == []
    assert problem(network.http.delete(f"/v1/queries/{finished}")) == (409, "query-ended")


def test_the_matrix_is_the_rows_in_order_with_zeros_for_a_missing_one(network, clock):
    users = ByHand(network, "abcdefghijk")
    query = users.start_at("rows")
    path, order = f"/v1/queries/{query}/matrix", users.order(query)
    assert problem(users.get(path)) == (409, "wrong-round")
    users.answer(query, "rows", order[:1] + order[2:])
    pass_time(network, clock, 60)

    whole = users.get(path)
    assert whole.content.hex() == "ffc0" + "0000" + "fffefcf8f0e0c080"
    assert users.get(f"/v1/queries/{query}/rounds/counts").json()["missing_rows"] == [1]
    for header, part in [("1-4", slice(1, 5)), ("9-", slice(9, 12)), ("-2", slice(10, 12))]:
        response = users.get(path, range=f"bytes={header}")
        assert (response.status_code, response.content) == (206, whole.content[part])
        assert response.headers["content-range"] == f"bytes {part.start}-{part.stop - 1}/12"
    assert problem(users.get(path, range="bytes=12-")) == (416, "bad-range")
    assert "immutable" in whole.headers["cache-control"]
    assert users.get(path, **{"if-none-match": whole.headers["etag"]}).status_code == 304


@pytest.mark.parametrize("route", ["/v1/queries/{}", "/v1/queries"])
def test_a_status_is_of_one_moment_although_a_round_closes_while_it_is_read(
    network, monkeypatch, route
):
    users = ByHand(network)
    query, statuses = users.start_at("degrees"), stored_queries.statuses

    def after_the_round_has_closed(*arguments):
        monkeypatch.setattr(stored_queries, "statuses", statuses)
        users.answer(query, "degrees")
        return statuses(*arguments)

    monkeypatch.setattr(stored_queries, "statuses", after_the_round_has_closed)
    reply = network.http.get(route.format(query)).json()
    [status] = reply if isinstance(reply, list) else [reply]
    last = status["rounds"][-1]
    assert (status["status"], last["name"], last["reported"]) == ("degrees", "degrees", 0)
    assert network.status(query)["status"] == "rows"


def test_old_reports_are_deleted_and_the_result_stays(network, clock):
    users = ByHand(network)
    query, still_open = users.start_at("done"), users.start_at("degrees", deadline=9999)
    result = network.status(query)["result"]
    clock.now += 601
    network.replica.queries.purge()
    with network.replica.database.read_only() as connection:
        kept = select(tables.reports.c.query_id, func.count()).group_by("query_id")
        assert dict(connection.execute(kept).all()) == {still_open: 4}
    assert problem(users.get(f"/v1/queries/{query}/matrix")) == (410, "purged")
    assert network.status(query)["result"] == result


def test_a_restarted_analyst_carries_on_and_allows_for_its_absence(tmp_path, database_url, clock):
    with Network(tmp_path, database_url, clock=clock) as before:
        users = ByHand(before)
        query = users.start_at("rows")
        users.answer(query, "rows", "ab")
    clock.now += 3600
    with Network(tmp_path, database_url, clock=clock) as users.network:
        users.answer(query, "rows", "cd")
        users.answer(query, "counts")
        status = users.network.status(query)
    assert status["status"] == "done"
    assert [state["reported"] for state in status["rounds"]] == [4, 4, 4, 4]


def test_an_outage_of_the_database_does_not_count_against_a_deadline(network, clock, monkeypatch):
    users = ByHand(network)
    query = users.start_at("degrees")

    def fail():
        raise OperationalError("SELECT", None, ConnectionError())

    with monkeypatch.context() as outage:
        outage.setattr(network.replica.database, "read_only", fail)
        assert problem(network.http.get("/healthz")) == (503, "storage-unavailable")
        with pytest.raises(OperationalError):
            pass_time(network, clock, 0)
        time.sleep(0.2)  # Lets a tick that began before the outage end.
        clock.now += 3600
    pass_time(network, clock, 0)
    users.answer(query, "degrees")
    assert network.status(query)["status"] == "rows"


def test_an_invitation_works_once_and_a_newer_one_replaces_the_credential(network, clock):
    users, other = ByHand(network), credential("thief")
    assert users.enrol("a") == []
    assert users.enrol("a", credential=other) == ["invitation-used"]
    assert users.enrol("b", credential=other, invitation=users.invitations["a"]) == [
        "bad-invitation"
    ]
    assert users.enrol("invented") == ["bad-invitation"]
    clock.now += 1
    newer = network.http.post("/v1/invitations", json={"users": ["a"]}).json()["invitations"]["a"]
    assert users.enrol("a", credential=other, invitation=newer) == []
    assert users.enrol("a") == ["invitation-used"]
    assert users.send(network.start(), "joining", "a", values=[1]) == "bad-credential"


def test_users_are_online_while_their_agent_polls(network, clock):
    users = ByHand(network)
    users.enrol("d", level=3)
    assert network.http.get("/v1/network").json()["levels"] == [
        {"level": 1, "enrolled": 3, "online": 3},
        {"level": 3, "enrolled": 1, "online": 1},
    ]
    clock.now += 31
    assert network.http.get("/v1/network").json()["online"] == 0
    users.get("/v1/work")
    wait_for(lambda: network.http.get("/v1/network").json()["online"] == 4)
