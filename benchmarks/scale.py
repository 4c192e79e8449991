"""Time and peak memory of large networks, over real HTTP on loopback. Linux only.

    python benchmarks/scale.py [million] [connections] [--shrink 10] [--record]

`million` counts triangles among 100,000 hosted users and then among 1,000,000. Three of them have
an agent each, whose bytes and memory are measured over two queries. `connections` has 2,000
separately connected agents.
"""

import multiprocessing
import os
import re
import resource
import secrets
import subprocess
import sys
import tempfile
import threading
import time
import traceback
from collections import Counter
from contextlib import ExitStack, closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import psutil
from judging import Figure, cost, judge, parser_with_record
from meter import Meter

from fgrdp_client.agent import Agent
from fgrdp_client.ledger import Ledger
from fgrdp_client.ledger_file import opened_for_agent
from fgrdp_client.link import Link
from fgrdp_client.views import BUNDLE_SUFFIX, Views

ANALYST_MEGABYTES, LONE_AGENT_MEGABYTES = 1500, 300
SLOWDOWN = 1.5
"""In the time for each user, at ten times as many users."""
MILLISECONDS_PER_AGENT_AND_ROUND = 2
LONE_AGENTS = 3
MEAN_DEGREE = 30
PROCESSES = 4
PATIENCE = 1800
"""Seconds for enrolment, and for each round."""


@dataclass
class Outcome:
    """The times are those of a network's first query, and the rest is the worst of any."""

    seconds: float = 0
    analyst_cpu: float = 0
    rounds: int = 0
    analyst_megabytes: float = 0
    standard_errors_off: float = 0
    lone_megabytes: float = 0
    lone_share_of_bytes: float = 0

    def figures(self, where: str) -> list[Figure]:
        figures = [
            cost(f"{where}: analyst's MB", self.analyst_megabytes, ANALYST_MEGABYTES),
            Figure(f"{where}: standard errors off", self.standard_errors_off, most=6),
        ]
        if self.lone_megabytes:
            figures += [
                cost(f"{where}: lone agent's MB", self.lone_megabytes, LONE_AGENT_MEGABYTES),
                Figure(f"{where}: lone agent's bytes / allowed", self.lone_share_of_bytes, most=1),
            ]
        return figures


def run_separate_agents(shard: Path, url: str) -> None:
    """An agent on a thread for each view. They share the interpreter, and nothing else."""

    def run(view: Path) -> None:
        with closing(Link(url)) as link, opened_for_agent(view.with_suffix(".state")) as database:
            agent = Agent(Views(view), Ledger(database), link, is_simulated=True)
            agent.enrol()
            agent.serve()

    def give_up(failure: threading.ExceptHookArgs) -> None:
        traceback.print_exception(failure.exc_value)
        os._exit(1)

    _, most_files = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (most_files, most_files))
    threading.excepthook = give_up
    # Or hundreds of threads would spend most of the machine on asking for the interpreter.
    sys.setswitchinterval(1)
    for view in sorted(shard.glob("*.json")):
        threading.Thread(target=run, args=[view], daemon=True).start()
    parent = multiprocessing.parent_process()
    assert parent is not None
    parent.join()


class Network(ExitStack):
    """The processes of one scenario, which end with the block."""

    def __init__(self) -> None:
        super().__init__()
        self.folder = Path(self.enter_context(tempfile.TemporaryDirectory(prefix="fgrdp-")))
        self.token = secrets.token_hex(24)
        self.agents: list[psutil.Process] = []

    def start_analyst(self) -> None:
        process = self._start("analyst", "serve", "--port=0", f"--data={self.folder / 'analyst'}")
        assert process.stdout is not None
        self.analyst = psutil.Process(process.pid)
        greeting = process.stdout.readline()
        self.url = greeting.split()[-1] if greeting else self._fail()

    def start_agents(self, shard: Path, is_hosted: bool) -> None:
        if is_hosted:
            pid = self._start(shard.name, "agent", str(shard), f"--analyst={self.url}").pid
        else:
            spawning = multiprocessing.get_context("spawn")
            process = spawning.Process(target=run_separate_agents, args=[shard, self.url])
            process.start()
            self.callback(process.join)
            self.callback(process.kill)
            assert process.pid is not None
            pid = process.pid
        self.agents.append(psutil.Process(pid))

    def start_lone_agent(self, shard: Path) -> tuple[Meter, psutil.Process]:
        """Takes the last view out of a shard, and gives it an agent behind a meter."""
        [bundle], meter = shard.glob(f"*{BUNDLE_SUFFIX}"), Meter(int(self.url.rpartition(":")[2]))
        others, _, last = bundle.read_bytes().rstrip().rpartition(b"\n")
        bundle.write_bytes(others)
        view = self.folder / f"lone-{shard.name}.json"
        view.write_bytes(last)
        self.callback(meter.shutdown)
        process = self._start(view.stem, "agent", str(view), f"--analyst={meter.url}")
        return meter, psutil.Process(process.pid)

    def connections(self) -> int:
        sockets = [each for agent in self.agents for each in agent.net_connections()]
        return sum(each.status == psutil.CONN_ESTABLISHED for each in sockets)

    def check(self) -> None:
        if any(each.status() == psutil.STATUS_ZOMBIE for each in [self.analyst, *self.agents]):
            self._fail()

    def _fail(self) -> str:
        logs = [f"{log.stem}: {log.read_text()[-500:]}" for log in self.folder.glob("*.log")]
        sys.exit("\n".join(["A process ended early.", *logs]))

    def _start(self, name: str, *arguments: str) -> subprocess.Popen[str]:
        inherited = {key: value for key, value in os.environ.items() if "FGRDP_" not in key}
        process = subprocess.Popen(
            [sys.executable, "-m", "fgrdp", *arguments, "--exit-with-parent"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self.enter_context((self.folder / f"{name}.log").open("w")),
            env=inherited | {"FGRDP_TOKEN": self.token},
            text=True,
        )
        self.callback(self.enter_context(process).kill)
        return process


def peak_bytes(process: psutil.Process) -> int:
    """The kernel's own high-water mark, which misses no spike as sampling would."""
    status = Path(f"/proc/{process.pid}/status").read_text()
    return 1024 * int(re.findall(r"VmHWM:\s*(\d+) kB", status)[0])


def cpu_seconds(*processes: psutil.Process) -> float:
    return sum(sum(process.cpu_times()[:2]) for process in processes)


def measure(users: int, stat: str, is_hosted: bool, queries: int = 1) -> Outcome:
    """Print the figures."""
    # Imported here, to keep them out of the spawned agents' memory.
    import numpy as np

    from fgrdp.graphs.exact import exact_counts
    from fgrdp.graphs.generate import social_graph
    from fgrdp.population import load_population
    from fgrdp.remote import Analyst
    from fgrdp.shards import write_shards

    print(f"\n--stat {stat}, {users:,} {'hosted users' if is_hosted else 'separate agents'}")
    graph, outcome = social_graph(users, MEAN_DEGREE), Outcome()
    exact = exact_counts(graph, (2, 3))
    population = load_population(graph, 2, None, None, np.random.default_rng(0))
    with Network() as network:
        views = network.folder / "views"
        shards = write_shards(population, views, PROCESSES, network.token, bundled=is_hosted)
        network.start_analyst()
        operator = network.enter_context(Analyst(network.url, network.token))
        started = time.monotonic()
        lone = [network.start_lone_agent(shard) for shard in shards[: LONE_AGENTS * is_hosted]]
        for shard in shards:
            network.start_agents(shard, is_hosted)
        connections = PROCESSES if is_hosted else users
        while operator.network()["enrolled"] < users or network.connections() < connections:
            network.check()
            if time.monotonic() > started + PATIENCE:
                sys.exit("Not every user enrolled and stayed connected.")
            time.sleep(0.5 + users / 5e5)
        print(f"  start and enrolment {time.monotonic() - started:8.1f} s", flush=True)

        for number in range(queries):
            before = [dict(meter.bytes) if number else Counter() for meter, _ in lone]
            cpu_before, status = cpu_seconds(network.analyst), ask(network, operator, stat)
            cpu = cpu_seconds(network.analyst) - cpu_before
            if number == 0:
                outcome.seconds = status["ended_at"] - status["created_at"]
                outcome.analyst_cpu, outcome.rounds = cpu, len(status["rounds"])
            off = show_query(status, cpu, exact)
            outcome.standard_errors_off = max(outcome.standard_errors_off, off)
            for (meter, process), earlier in zip(lone, before, strict=True):
                traffic = {way: size - earlier[way] for way, size in meter.bytes.items()}
                share = show_lone_agent(traffic, status["result"], number == 0)
                outcome.lone_share_of_bytes = max(outcome.lone_share_of_bytes, share)
                outcome.lone_megabytes = max(outcome.lone_megabytes, peak_bytes(process) / 1e6)
        analyst_peak, host_peak = peak_bytes(network.analyst), max(map(peak_bytes, network.agents))
    print(f"  peaks: analyst {analyst_peak / 1e6:,.0f} MB, host {host_peak / 1e6:,.0f} MB")
    outcome.analyst_megabytes = analyst_peak / 1e6
    return outcome


def ask(network: Network, operator: Any, stat: str) -> dict[str, Any]:
    status: dict[str, Any] = {}

    def watch(latest: dict[str, Any]) -> None:
        status.update(latest)
        network.check()

    operator.query(on_progress=watch, stat=stat, deadline=PATIENCE, min_participation=1)
    return status


def show_query(status: dict[str, Any], analyst_cpu: float, exact: dict[str, Any]) -> float:
    """Returns the largest error, in standard errors."""
    seconds, errors = status["ended_at"] - status["created_at"], []
    print(f"  query               {seconds:8.1f} s   {analyst_cpu:.1f} s of the analyst's CPU")
    for each in status["rounds"]:
        print(
            f"    {each['name']:18}{each['closed_at'] - each['opened_at']:8.1f} s   "
            f"{each['bytes_received'] / 1e6:,.1f} MB up, {each['bytes_sent'] / 1e6:,.1f} MB down"
        )
    for name, estimate in status["result"]["estimates"].items():
        error = estimate["value"] - exact[name]
        print(f"    {name:18}{error / exact[name]:+8.2%} from the exact count", flush=True)
        errors.append(abs(error) / estimate["stderr"])
    return max(errors)


def show_lone_agent(traffic: dict[str, int], result: dict[str, Any], is_first: bool) -> float:
    """Returns the share of its allowed bytes that the agent would receive if it were first."""
    users, download = result["users"], result["download"]
    allowed = download["limit"] + (9.5 if is_first else 1.5) * users + 30_000
    rest = traffic["received"] - traffic["matrix"]
    print(
        f"    a lone agent sent {traffic['sent']:,} bytes, and received {traffic['matrix']:,} of "
        f"the matrix and {rest:,} more ({rest / users:.2f} a user)"
    )
    return (max(traffic["matrix"], download["largest"]) + rest) / allowed


def million(shrink: int) -> list[Figure]:
    small, large = (
        measure(users // shrink, "triangles", is_hosted=True, queries=2)
        for users in (100_000, 1_000_000)
    )
    growth = cost("growth of the time for each user", large.seconds / 10 / small.seconds, SLOWDOWN)
    return [*small.figures("small"), *large.figures("large"), growth]


def connections(shrink: int) -> list[Figure]:
    """The aim is a time, which follows the machine's speed. So a ratio is what gets recorded."""
    # Imported here, to keep them out of the spawned agents' memory.
    from common import networkx_seconds

    from fgrdp.graphs.generate import social_graph

    graph = social_graph(2000, MEAN_DEGREE)
    before = networkx_seconds(graph, time.process_time)
    outcome = measure(users := 2000 // shrink, "all", is_hosted=False)
    yardstick = (before + networkx_seconds(graph, time.process_time)) / 2
    each, aim = outcome.analyst_cpu / users / outcome.rounds, MILLISECONDS_PER_AGENT_AND_ROUND
    return [
        *outcome.figures("separate agents"),
        cost("an agent's round: × NetworkX", each / yardstick),
        Figure("an agent's round: ms", 1000 * each, most=aim, is_firm=False),
    ]


def main() -> None:
    scenarios = {"million": million, "connections": connections}
    parser = parser_with_record(__doc__)
    parser.add_argument("names", nargs="*", metavar="SCENARIO", help=", ".join(scenarios))
    parser.add_argument("--shrink", type=int, default=1, help="Divide the users by this.")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - scenarios.keys():
        parser.error(f"there is no scenario {min(unknown)}; choose from {', '.join(scenarios)}")
    if not 1 <= arguments.shrink <= 100:
        parser.error("--shrink must be from 1 to 100")

    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    print(f"{os.cpu_count()} cores, {PROCESSES} agent processes, SQLite, mean degree {MEAN_DEGREE}")
    for name in arguments.names or scenarios:
        shrunk = f" --shrink {arguments.shrink}" * (arguments.shrink > 1)
        judge(f"scale {name}{shrunk}", scenarios[name](arguments.shrink), arguments.record)


if __name__ == "__main__":
    main()
