"""A network of real processes, with a faulty proxy before each agent and a plan of crashes."""

import base64
import json
import random
import re
import shutil
import sqlite3
import struct
import threading
import time
from collections import Counter, defaultdict
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from functools import partial

import httpx

from tests.support.boards import ROUNDS
from tests.support.network import TOKEN, wait_for
from tests.support.processes import AgentProcess, AnalystProcess, write_views
from tests.support.proxy import FaultyProxy

CRASHES = (
    "analyst killed while it takes a report",
    "analyst killed as it acknowledges a report",
    "agent killed while it makes a report",
    "agent killed in mid-write",
    "agent killed after a report that is lost",
    "agent killed after a report that arrives",
)
_BEFORE_THE_REPORT = CRASHES[2:4]
_ROUND_PATH = re.compile(r"/v1/queries/(\w+)/rounds/(\w+)(/reports)?")


class Storm(ExitStack):
    """Each kind of crash happens once in each round, and each round of a query has at most one.

    What is seen on the wire is kept by (query, round, user).
    """

    def __init__(self, folder, graph, agents, seed):
        super().__init__()
        self.released, self.acknowledged = defaultdict(set), defaultdict(set)
        self.refusals, self.crashes, self.lost_in_a_crash = [], Counter(), set()
        self._folder, self._rng, self._lock = folder, random.Random(seed), threading.Lock()
        self.plan_crashes()
        self._struck, self._current = set(), None

        self.analyst = self.enter_context(AnalystProcess(folder / "analyst"))
        self.agents, self._proxies = [], []
        for index, shard in enumerate(write_views(graph, folder / "views", agents)):
            exchange = partial(self._exchange, index)
            proxy = FaultyProxy(self.analyst, f"{seed}/{index}", exchange, self._note_reply)
            self._proxies.append(self.enter_context(proxy))
            self.agents.append(self.enter_context(AgentProcess(shard, proxy.url)))
        headers = {"authorization": f"Bearer {TOKEN}"}
        self._http = self.enter_context(httpx.Client(headers=headers, trust_env=False, timeout=60))
        wait_for(lambda: self._look("/v1/network").get("enrolled") == len(graph), 120)

    def plan_crashes(self):
        self._plan = {round_: self._rng.sample(CRASHES, len(CRASHES)) for round_ in ROUNDS}

    @property
    def message_faults(self):
        return sum((proxy.faults for proxy in self._proxies), Counter())

    @property
    def has_crashes_left(self):
        return any(self._plan.values())

    def ask(self, **question):
        """The last status of a query that waits for every single user."""
        question |= {"deadline": 3600, "min_participation": 1}
        query = self._http.post(f"{self.analyst.url}/v1/queries", json=question).json()["id"]
        self._current = query
        give_up = time.monotonic() + 120
        while not (status := self._look(f"/v1/queries/{query}")).get("ended_at"):
            assert time.monotonic() < give_up, f"the query is stuck: {status.get('rounds')}"
            time.sleep(0.05)
        return status

    def stored_reports(self):
        """Of the latest query. The analyst must be running."""
        return self._stored_in(self.analyst.database_file)

    def _stored_in_a_copy(self):
        """So that the analyst has to recover from each crash by itself."""
        copy = self._folder / "copy"
        shutil.rmtree(copy, ignore_errors=True)
        shutil.copytree(self.analyst.database_file.parent, copy)
        return self._stored_in(copy / self.analyst.database_file.name)

    def _stored_in(self, file):
        with closing(sqlite3.connect(f"file:{file}?mode=ro", uri=True)) as database:
            found = "SELECT query_id, round, user_id, body FROM reports WHERE query_id = ?"
            rows = database.execute(found, [self._current])
            return [((query, round_, user), body) for query, round_, user, body in rows]

    def _look(self, path):
        for process in [self.analyst, *self.agents]:
            process.assert_well()
        for proxy in self._proxies:
            if proxy.errors:
                raise proxy.errors[0]
        assert not self.lost_in_a_crash, f"acknowledged, then lost: {self.lost_in_a_crash}"
        try:
            return self._http.get(self.analyst.url + path).json()
        except httpx.TransportError:
            return {}

    def _exchange(self, index, request, proxy):
        with self._lock:
            for key, body in _reports_in(request).items():
                self.released[key].add(body)
            crash, delay = self._crash_for(request), self._rng.uniform(0, 0.02)
        agent, reply = self.agents[index], None
        match crash:
            case None:
                return proxy.deliver_badly(request)
            case "analyst killed while it takes a report":
                with ThreadPoolExecutor() as pool:
                    sending = pool.submit(proxy.deliver, request)
                    time.sleep(delay)
                    self.analyst.crash(self._look_for_losses)
                reply = sending.result()
            case "analyst killed as it acknowledges a report":
                reply = proxy.deliver(request)
                self.analyst.crash(self._look_for_losses)
            case "agent killed while it makes a report":
                reply = proxy.deliver(request)
                timer = threading.Timer(delay, agent.crash)
                timer.start()
                self.callback(timer.join)
            case "agent killed in mid-write":
                reply = proxy.deliver(request)
                killer = threading.Thread(target=_crash_in_mid_write, args=[agent, delay])
                killer.start()
                self.callback(killer.join)
            case "agent killed after a report that is lost":
                agent.crash()
            case "agent killed after a report that arrives":
                proxy.deliver(request)
                agent.crash()
        return reply

    def _crash_for(self, request):
        """A crash strikes at the round's first report, or at its first announcement."""
        if not (match := _ROUND_PATH.fullmatch(request.path)):
            return None
        query, round_, is_report = match.groups()
        plan = self._plan[round_]
        if not plan or (query, round_) in self._struck:
            return None
        if bool(is_report) == (plan[-1] in _BEFORE_THE_REPORT):
            return None
        self._struck.add((query, round_))
        self.crashes[plan[-1], round_] += 1
        return plan.pop()

    def _note_reply(self, request, reply):
        with self._lock:
            if reply.status_code == 200 and (reports := _reports_in(request)):
                refused = {each["user"]: each["type"] for each in reply.json()["refused"]}
                self.refusals += refused.values()
                for key, body in reports.items():
                    if key[2] not in refused:
                        self.acknowledged[key].add(body)
            # A late copy of an old enrolment ends the agent's session, and it enrols again.
            elif reply.status_code >= 400 and reply.status_code != 401:
                self.refusals.append(reply.text)

    def _look_for_losses(self):
        """At once, before a repeated request can put a lost report back."""
        with self._lock:
            acknowledged = {key for key in self.acknowledged if key[0] == self._current}
        self.lost_in_a_crash |= acknowledged - dict(self._stored_in_a_copy()).keys()


def _crash_in_mid_write(agent, delay):
    """As soon as the ledger's log changes, in the first or the second write that is seen."""
    log, give_up = agent.state / "ledger.sqlite-wal", time.monotonic() + 1
    for _ in range(1 + (delay > 0.01)):
        before = log.stat().st_mtime_ns
        while log.stat().st_mtime_ns == before and time.monotonic() < give_up:
            pass
    agent.crash()


def _reports_in(request):
    """In the form in which the analyst stores them."""
    match = _ROUND_PATH.fullmatch(request.path)
    if not match or not match[3]:
        return {}
    return {
        (match[1], match[2], report["user"]): _body_of(report)
        for report in json.loads(request.body)["reports"]
    }


def _body_of(report):
    if report.get("declined"):
        return None
    values = report.get("values", [])
    return base64.b64decode(report.get("row", "")) + struct.pack(f"<{len(values)}q", *values)
