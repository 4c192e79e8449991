"""A real analyst on a loopback thread, and real agents that a test steps by hand."""

import itertools
import ssl
import threading
import time
from contextlib import ExitStack, closing, contextmanager

import httpx
import numpy as np

from fgrdp.graphs.load import load_graph
from fgrdp.population import Population
from fgrdp.shards import write_shards
from fgrdp_client.agent import Agent
from fgrdp_client.ledger import Ledger
from fgrdp_client.ledger_file import opened_for_agent
from fgrdp_client.link import Link
from fgrdp_client.views import Views
from fgrdp_protocol.public.fields import exact
from fgrdp_server.config.settings import Settings
from fgrdp_server.runtime.replica import Replica
from fgrdp_server.serving.http_server import Server
from fgrdp_server.serving.sockets import bind

TOKEN = "a-token-for-the-tests"
HUGE = 1e9


class Clock:
    """Stands still until a test moves it."""

    def __init__(self):
        self.now = 1_800_000_000.0

    def __call__(self):
        return self.now


@contextmanager
def running_analyst(database_url, port=0, certificate=None, **settings):
    """Gives the address and the replica."""
    settings = {"long_poll_seconds": 0.02, "tick_seconds": 0.1} | settings
    replica = Replica(Settings(TOKEN, database_url, **settings))
    server = Server(replica, certificate)
    with bind("127.0.0.1", port) as listener:
        url = f"http{'s' if certificate else ''}://127.0.0.1:{listener.getsockname()[1]}"
        thread = threading.Thread(target=server.run, args=[[listener]], daemon=True)
        thread.start()
        wait_for(lambda: server.started)
        try:
            yield url, replica
        finally:
            server.should_exit = True
            thread.join()


def wait_for(condition, seconds=60):
    give_up = time.monotonic() + seconds
    while not (outcome := condition()):
        assert time.monotonic() < give_up, "the condition never came true"
        time.sleep(0.01)
    return outcome


class PlainTransport(httpx.HTTPTransport):
    """It trusts no certificate, since loading the usual ones takes 30 ms each time."""

    def __init__(self):
        super().__init__(verify=ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT))


class Network(ExitStack):
    """An analyst, an operator's HTTP client for it, and any agents that are added."""

    def __init__(self, folder, database_url=None, **settings):
        super().__init__()
        folder.mkdir(exist_ok=True)
        self.folder, self.agents, self._splits = folder, [], itertools.count()
        self.database_url = database_url or f"sqlite:///{folder / 'analyst.sqlite'}"
        self.url, self.replica = self.enter_context(running_analyst(self.database_url, **settings))
        headers = {"authorization": f"Bearer {TOKEN}"}
        self.http = self.enter_context(
            httpx.Client(base_url=self.url, headers=headers, transport=PlainTransport(), timeout=60)
        )

    def split(self, graph, shards=1, levels=None):
        graph = load_graph(graph).graph
        levels = np.ones(len(graph), np.int64) if levels is None else np.array(levels)
        out = self.folder / f"views-{next(self._splits)}"
        return write_shards(Population(graph, levels, []), out, shards, TOKEN)

    @contextmanager
    def agent(self, views, cap=1e12, transport=None, takes_over=False):
        """An enrolled agent and its ledger, until the block ends."""
        views, state = (
            (views, self.folder / "state") if isinstance(views, Views) else (Views(views), views)
        )
        with (
            opened_for_agent(state.with_suffix(".state")) as database,
            closing(Link(self.url, transport=transport)) as link,
        ):
            ledger = Ledger(database)
            ledger.set_limits(cap=exact(cap))
            agent = Agent(views, ledger, link, state.with_suffix(".state"), is_simulated=True)
            agent.enrol(takes_over)
            yield agent, ledger

    def add(self, graph, shards=1, levels=None, **options):
        """Host a graph's users, and give each shard's ledger."""
        ledgers = []
        for shard in self.split(graph, shards, levels):
            agent, ledger = self.enter_context(self.agent(shard, **options))
            self.agents.append(agent)
            ledgers.append(ledger)
        return ledgers

    def start(self, **question):
        response = self.http.post("/v1/queries", json=question)
        assert response.status_code == 201, response.text
        return response.json()["id"]

    def status(self, query):
        return self.http.get(f"/v1/queries/{query}").json()

    def drive(self, query, until=None, agents=None):
        """Step the agents until the query reaches a status, or ends. Gives its status."""
        turns = itertools.cycle(self.agents if agents is None else agents)

        def reached():
            status = self.status(query)
            if status["status"] == until or status["ended_at"] is not None:
                return status
            last = status["rounds"][-1]
            # One agent at a time, since the round may close after any of them.
            if last["reported"] + last["declined"] < last["asked"] and (agent := next(turns, None)):
                agent.step()
            return None

        return wait_for(reached)

    def ask(self, **question):
        status = self.drive(self.start(**question))
        assert status["status"] == "done", status["error"]
        return status["result"]
