"""A network of separate hosts that loses an analyst, and then its database, in mid-query.

sudo python benchmarks/failover.py [--no-lag]

It needs Linux, iproute2, nginx and PostgreSQL. Each host is a network namespace of its own, on a
switch that has no way out. All of them are removed at the end. The standby is a round behind when
it takes over, unless --no-lag is given.
"""

import json
import os
import re
import signal
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import httpx
import numpy as np
from judging import Figure, judge

from fgrdp import Analyst, InputError, RunError
from fgrdp.graphs.exact import exact_counts
from fgrdp.graphs.generate import social_graph
from fgrdp.population import Population
from fgrdp.shards import write_shards

HOSTS = ["operator", "primary", "standby", "one", "two", "proxy", "agents0", "agents1", "agents2"]
ADDRESS = {host: f"192.0.2.{10 + number}" for number, host in enumerate(HOSTS)}
TOKEN, GRAPH = "the-failover-benchmarks-token", social_graph(300, 12, seed=1)
PROXY = f"http://{ADDRESS['proxy']}:8080"
REPLICAS = [f"http://{ADDRESS[host]}:8000" for host in ("one", "two")]
DATABASE = (
    f"postgresql://postgres@/postgres?host={ADDRESS['primary']}:5432"
    f"&host={ADDRESS['standby']}:5432&target_session_attrs=read-write"
)


def ip(*words: str) -> None:
    subprocess.run(["ip", *words], check=True)


@contextmanager
def hosts(prefix: str) -> Iterator[None]:
    """Each knows the others' hardware addresses for good, so an unplugged one is just silent."""
    with ExitStack() as stack:
        for name in ["switch", *HOSTS]:
            ip("netns", "add", prefix + name)
            stack.callback(ip, "netns", "del", prefix + name)
        switch = ["-n", prefix + "switch", "link"]
        ip(*switch, "add", "hub", "up", "type", "bridge")
        hardware = {host: f"02:00:00:00:00:{number + 1:02}" for number, host in enumerate(HOSTS)}
        for host in HOSTS:
            own = ["-n", prefix + host]
            peer = ["peer", "eth0", "address", hardware[host], "netns", prefix + host]
            ip(*switch, "add", "name", host, "up", "master", "hub", "type", "veth", *peer)
            ip(*own, "address", "add", f"{ADDRESS[host]}/24", "dev", "eth0")
            for device in ("lo", "eth0"):
                ip(*own, "link", "set", device, "up")
            for other in set(HOSTS) - {host}:
                ip(
                    *own,
                    "neighbour",
                    "add",
                    ADDRESS[other],
                    "lladdr",
                    hardware[other],
                    "dev",
                    "eth0",
                )
        yield


def wait_for(condition: Callable[[], object]) -> None:
    give_up = time.monotonic() + 240
    while time.monotonic() < give_up:
        with suppress(InputError, RunError, httpx.TransportError):
            if condition():
                return
        time.sleep(0.1)
    sys.exit("gave up waiting")


class Network(ExitStack):
    def __init__(self, prefix: str) -> None:
        super().__init__()
        self.prefix, self.folder = prefix, Path(self.enter_context(tempfile.TemporaryDirectory()))
        self.folder.chmod(0o777)
        self._programs = sorted(Path("/usr/lib/postgresql").glob("*/bin"))[-1]

    def start(self) -> None:
        self._start_databases()
        for host, url in zip(("one", "two"), REPLICAS, strict=True):
            self._fgrdp(host, "serve", "--host=0.0.0.0", f"--database={DATABASE}", f"--data={host}")
            wait_for(lambda url=url: httpx.get(f"{url}/healthz", trust_env=False).is_success)
        self._start_proxy()
        population = Population(GRAPH, np.ones(len(GRAPH), np.int64), [])
        shards = write_shards(population, self.folder / "views", 3, TOKEN)
        # One host of agents goes past the proxy, and has both replicas' addresses.
        self.agents = [
            self._fgrdp(f"agents{n}", "agent", shards[n], f"--analyst={url}", "--simulated")
            for n, url in enumerate([PROXY, PROXY, ",".join(REPLICAS)])
        ]
        self.operator = self.enter_context(Analyst(REPLICAS[1], TOKEN))
        wait_for(lambda: self.operator.network()["online"] == len(GRAPH))

    def plug(self, host: str, is_in: bool) -> None:
        ip(
            "-n",
            self.prefix + "switch",
            "link",
            "set",
            host,
            *["master", "hub"] if is_in else ["nomaster"],
        )

    def postgres(self, host: str, program: str, *arguments: object, check: bool = True) -> None:
        command = self._on(
            host, "runuser", "-u", "postgres", "--", self._programs / program, *arguments
        )
        subprocess.run(command, cwd=self.folder, check=check, stdout=subprocess.DEVNULL)

    def _start_databases(self) -> None:
        self.postgres("primary", "initdb", "-A", "trust", "--no-sync", "primary")
        rules = "".join(f"host {each} all 192.0.2.0/24 trust\n" for each in ("all", "replication"))
        (self.folder / "primary/pg_hba.conf").write_text(rules)
        for host in ("primary", "standby"):
            if host == "standby":
                self.postgres(
                    host, "pg_basebackup", "-h", ADDRESS["primary"], "-c", "fast", "-R", "-D", host
                )
            self.callback(
                self.postgres, host, "pg_ctl", "-D", host, "-m", "immediate", "stop", check=False
            )
            self.postgres(
                host,
                "pg_ctl",
                "-D",
                host,
                "-l",
                f"{host}.log",
                "-o",
                f"-h {ADDRESS[host]} -k ''",
                "start",
            )

    def _start_proxy(self) -> None:
        site = (Path(__file__).parents[1] / "deploy/nginx.conf").read_text()
        servers = " ".join(f"server {url.removeprefix('http://')};" for url in REPLICAS)
        site = site.replace("server 127.0.0.1:8000;", servers).replace("127.0.0.1:8080", "8080")
        paths = (
            f"{kind}_temp_path {kind};"
            for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
        )
        log = (
            """log_format sent escape=json '["$uri","$request_body"]'; access_log sent.log sent;"""
        )
        (self.folder / "nginx.conf").write_text(
            "daemon off; master_process off; pid nginx.pid; events {} "
            f"http {{ client_body_buffer_size 16m; {log} {' '.join(paths)}\n"
            f"{site.replace('/var/lib/nginx/', '')} }}"
        )
        self._spawn("proxy", "nginx", "-e", "stderr", "-p", self.folder, "-c", "nginx.conf")

    def _on(self, host: str, *command: object) -> list[str]:
        return ["ip", "netns", "exec", self.prefix + host, *map(str, command)]

    def _fgrdp(self, host: str, *arguments: object) -> subprocess.Popen:
        return self._spawn(host, sys.executable, "-m", "fgrdp", *arguments, "--exit-with-parent")

    def _spawn(self, host: str, *command: object) -> subprocess.Popen:
        log = self.enter_context((self.folder / f"{host}.log").open("w"))
        variables = os.environ | {"FGRDP_TOKEN": TOKEN, "no_proxy": "*"}
        process = subprocess.Popen(
            self._on(host, *command),
            stdin=subprocess.PIPE,
            stdout=log,
            stderr=log,
            cwd=self.folder,
            env=variables,
        )
        self.callback(self.enter_context(process).kill)
        return process

    def ask(self, what: str, *faults: Callable[[], None]) -> Iterator[Figure]:
        """The faults strike the last rounds, one in each, when some have answered and some not."""
        began = time.monotonic()
        self.agents[0].send_signal(signal.SIGSTOP)
        query = self.operator.start(stat="triangles", epsilon=2, alpha=0.5, min_participation=1)[
            "id"
        ]
        for number, fault in enumerate([None] * (3 - len(faults)) + list(faults)):
            wait_for(lambda n=number: self._reported(query, n) >= 2 * len(GRAPH) // 3 - 1)
            if fault:
                fault()
            if number < 2:
                self._let_through(query, number)
        self.agents[0].send_signal(signal.SIGCONT)
        wait_for(lambda: self.operator.status(query)["ended_at"])
        status, true = self.operator.status(query), exact_counts(GRAPH)["triangles"]
        print(
            f"{what}: {status['error'] or 'done'}, after {time.monotonic() - began:.0f} s",
            file=sys.stderr,
        )
        if status["result"]:
            found = status["result"]["estimates"]["triangles"]
            yield Figure(
                f"{what}: error in standard errors",
                abs(found["value"] - true) / found["stderr"],
                most=6,
            )
            yield Figure(f"{what}: users", status["result"]["users"], least=len(GRAPH))
        else:
            yield Figure(
                f"{what}: failed, for going back", float("went back" in status["error"]), least=1
            )

    def _reported(self, query: str, number: int) -> int:
        rounds = self.operator.status(query)["rounds"]
        return rounds[number]["reported"] if number < len(rounds) else 0

    def _let_through(self, query: str, number: int) -> None:
        """The host that is held answers one round. Meanwhile another keeps the next one open."""
        held, other = self.agents[:2]
        other.send_signal(signal.SIGSTOP)
        held.send_signal(signal.SIGCONT)
        wait_for(lambda: self._reported(query, number + 1) >= 2 * len(GRAPH) // 3 - 1)
        self.agents[:2] = other, held

    def second_releases(self) -> int:
        sent = defaultdict(set)
        for route, body in map(json.loads, (self.folder / "sent.log").read_text().splitlines()):
            for report in (
                json.loads(body)["reports"] if route.endswith("/reports") and body else ()
            ):
                sent[route, report["user"]].add(json.dumps(report))
        assert len(sent) > len(GRAPH)
        metrics = "".join(httpx.get(f"{url}/metrics", trust_env=False).text for url in REPLICAS)
        return sum(len(each) > 1 for each in sent.values()) + len(
            re.findall("conflicting-report", metrics)
        )


def trial(prefix: str) -> Iterator[Figure]:
    with Network(prefix) as network:

        def fail_over() -> None:
            network.plug("primary", False)
            network.plug("standby", True)
            network.postgres("standby", "pg_ctl", "-D", "standby", "promote")

        network.start()
        yield from network.ask("an analyst is cut off", lambda: network.plug("one", False))
        yield from network.ask("the next query")
        network.plug("one", True)
        wait_for(lambda: httpx.get(f"{REPLICAS[0]}/healthz", trust_env=False).is_success)
        lag = [lambda: network.plug("standby", False)] * ("--no-lag" not in sys.argv)
        yield from network.ask("the database fails over", *lag, fail_over)
        wait_for(lambda: httpx.get(f"{REPLICAS[0]}/healthz", trust_env=False).is_success)
        yield from network.ask("the query after that")
        yield Figure("reports that were released twice", network.second_releases(), most=0)


def main() -> None:
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))
    if prefix := os.environ.get("FAILOVER_HOSTS"):
        judge("failover", trial(prefix))
        return
    with hosts(prefix := f"fgrdp-{os.getpid()}-"):
        inside = ["ip", "netns", "exec", prefix + "operator", sys.executable, *sys.argv]
        done = subprocess.run(inside, env=os.environ | {"FAILOVER_HOSTS": prefix, "no_proxy": "*"})
    sys.exit(done.returncode)


if __name__ == "__main__":
    main()
