"""Replicas on one PostgreSQL database are one analyst."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing

import httpx
import pytest

from fgrdp.graphs.exact import exact_counts
from fgrdp.graphs.generate import social_graph
from fgrdp.remote import Analyst
from fgrdp_client.agent import Agent
from fgrdp_client.ledger import Ledger
from fgrdp_client.ledger_file import opened_for_agent
from fgrdp_client.link import Link
from fgrdp_client.views import Views
from fgrdp_protocol.public.messages import digest_of
from tests.support.network import HUGE, TOKEN, running_analyst, wait_for
from tests.support.processes import AgentProcess, AnalystProcess, write_views

GRAPH = social_graph(300, 10, seed=1)


def bearer(url, token=TOKEN):
    headers = {"authorization": f"Bearer {token}"}
    return httpx.Client(base_url=url, headers=headers, trust_env=False, timeout=60)


def test_a_query_finishes_when_the_replica_that_started_it_is_killed(tmp_path, postgres_url):
    shards = write_views(GRAPH, tmp_path / "views", 3)
    with ExitStack() as stack:
        enter = stack.enter_context
        # Started together, so that they also race to make the tables.
        doomed, survivor = (
            enter(AnalystProcess(tmp_path / name, "--database", postgres_url))
            for name in ("doomed", "survivor")
        )
        doomed_first = f"{doomed.url},{survivor.url}"
        agents = [
            enter(AgentProcess(shards[0], doomed_first)),
            enter(AgentProcess(shards[1], f"{survivor.url},{doomed.url}")),
        ]
        # No round can close until this one is stepped, so the kill cannot come too late.
        ledger = Ledger(enter(opened_for_agent(tmp_path / "state")))
        ledger.set_limits(cap=int(HUGE))
        laggard = Agent(Views(shards[2]), ledger, enter(closing(Link(doomed_first))))
        laggard.enrol()
        operator = enter(Analyst(doomed_first, TOKEN))
        wait_for(lambda: operator.network()["enrolled"] == len(GRAPH))
        stepped, last = [], {}

        def step_the_laggard(status):
            last.update(status)
            current = status["rounds"][-1]
            if current["name"] in stepped or current["reported"] < 2 * len(GRAPH) // 3:
                return
            if current["name"] == "rows":
                # A third of the matrix came in through it, and will be served by the other.
                doomed.kill()
            stepped.append(current["name"])
            laggard.step()

        result = operator.query(
            on_progress=step_the_laggard, epsilon=HUGE, protocol="paper", min_participation=1
        )
        for process in [survivor, *agents]:
            process.assert_well()

    assert stepped == ["joining", "degrees", "rows", "counts"]
    assert [each["reported"] for each in last["rounds"]] == [len(GRAPH)] * 4
    exact = exact_counts(GRAPH, (2, 3))
    for name in ("triangles", "2-stars", "3-stars"):
        # At any budget a bit is flipped once in 2³² times, and may add or remove a triangle.
        assert result["estimates"][name]["value"] == pytest.approx(exact[name], abs=10)


def test_of_two_different_reports_sent_to_two_replicas_at_once_exactly_one_is_taken(postgres_url):
    users, secret = [f"user-{index}" for index in range(30)], "s" * 24
    with ExitStack() as stack:
        urls = [stack.enter_context(running_analyst(postgres_url))[0] for _ in range(2)]
        operator = stack.enter_context(bearer(urls[0]))
        agents = [stack.enter_context(bearer(url, secret)) for url in urls]
        invitations = operator.post("/v1/invitations", json={"users": users}).json()["invitations"]
        enrollees = [
            {"user": user, "level": 2, "invitation": invitations[user], "credential": secret}
            for user in users
        ]
        agents[1].post("/v1/enrolments", json={"session": secret, "users": enrollees})
        query = operator.post("/v1/queries", json={"deadline": 600}).json()["id"]
        joining = f"/v1/queries/{query}/rounds/joining"
        digest = digest_of(agents[1].get(joining).content)

        def join(agent, user, level):
            reports = [{"user": user, "credential": secret, "values": [level]}]
            reply = agent.post(
                f"{joining}/reports", json={"announcement": digest, "reports": reports}
            )
            return [each["type"] for each in reply.json()["refused"]]

        with ThreadPoolExecutor(2) as pool:
            races = [list(pool.map(join, agents, [user, user], [1, 2])) for user in users]
        wait_for(lambda: operator.get(f"/v1/queries/{query}").json()["status"] == "degrees")
        news = agents[0].get(f"/v1/queries/{query}/rounds/degrees").json()

    assert all(sorted(race) == [[], ["conflicting-report"]] for race in races)
    winners = {user: race.index([]) + 1 for user, race in zip(users, races, strict=True)}
    assert dict(zip(news["roster"], news["levels"], strict=True)) == winners
