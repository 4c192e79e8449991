"""Time and peak memory of large networks, over real HTTP on loopback. Linux only.

    python benchmarks/scale.py [stars] [triangles] [connections] [--shrink 10]

Exits with 1 if the analyst passes 1 GB, if a user is missed, or if an estimate is far off.
"""

import argparse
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
from contextlib import ExitStack, closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import psutil

from fgrdp_client.agent import Agent
from fgrdp_client.ledger import Ledger
from fgrdp_client.ledger_file import opened_for_agent
from fgrdp_client.link import Link
from fgrdp_client.views import Views

ANALYST_LIMIT = 10**9
MEAN_DEGREE = 30
PROCESSES = 4
PATIENCE = 1800
"""Seconds for enrolment, and for each round."""


@dataclass(frozen=True)
class Scenario:
    users: int
    stat: str
    is_hosted: bool
    """Whether a process's users share one agent, or each has her own, with its connection."""


SCENARIOS = {
    "stars": Scenario(200_000, "stars", is_hosted=True),
    "triangles": Scenario(50_000, "triangles", is_hosted=True),
    "connections": Scenario(2_000, "all", is_hosted=False),
}


def run_separate_agents(shard: Path, url: str) -> None:
    """An agent on a thread for each view. They share the interpreter, and nothing else."""

    def run(view: Path) -> None:
        with closing(Link(url)) as link, opened_for_agent(view.with_suffix(".state")) as database:
            Agent(Views(view), Ledger(database), link).run()

    def give_up(failure: threading.ExceptHookArgs) -> None:
        traceback.print_exception(failure.exc_value)
        os._exit(1)

    _, most_files = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (most_files, most_files))
    threading.excepthook = give_up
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


def measure(scenario: Scenario, users: int) -> list[str]:
    """Print the figures, and give what went wrong."""
    # Imported here, to keep them out of the spawned agents' memory.
    import numpy as np

    from fgrdp.graphs.exact import exact_counts
    from fgrdp.graphs.generate import social_graph
    from fgrdp.population import load_population
    from fgrdp.remote import Analyst
    from fgrdp.shards import write_shards

    graph = social_graph(users, MEAN_DEGREE)
    exact = exact_counts(graph, (2, 3))
    population = load_population(graph, 2, None, None, np.random.default_rng(0))
    with Network() as network:
        shards = write_shards(population, network.folder / "views", PROCESSES, network.token)
        network.start_analyst()
        operator = network.enter_context(Analyst(network.url, network.token))
        started = time.monotonic()
        for shard in shards:
            network.start_agents(shard, scenario.is_hosted)
        connections = PROCESSES if scenario.is_hosted else users
        while operator.network()["enrolled"] < users or network.connections() < connections:
            network.check()
            if time.monotonic() > started + PATIENCE:
                return ["not every user enrolled and stayed connected"]
            time.sleep(0.5)
        enrolment, held = time.monotonic() - started, network.connections()

        status: dict[str, Any] = {}

        def watch(latest: dict[str, Any]) -> None:
            status.update(latest)
            network.check()

        cpu_before = cpu_seconds(network.analyst), cpu_seconds(*network.agents)
        result = operator.query(
            on_progress=watch,
            stat=scenario.stat,
            deadline=PATIENCE,
            min_participation=1,
        )
        analyst_cpu = cpu_seconds(network.analyst) - cpu_before[0]
        agents_cpu = cpu_seconds(*network.agents) - cpu_before[1]
        analyst_peak = peak_bytes(network.analyst)
        agent_peak = max(map(peak_bytes, network.agents))

    print(f"  start and enrolment {enrolment:8.1f} s   {held:,} connections held")
    print(f"  query               {status['ended_at'] - status['created_at']:8.1f} s")
    for each in status["rounds"]:
        print(
            f"    {each['name']:18}{each['closed_at'] - each['opened_at']:8.1f} s   "
            f"{each['bytes_received'] / 1e6:,.1f} MB up, {each['bytes_sent'] / 1e6:,.1f} MB down"
        )
    print(f"  analyst             {analyst_cpu:8.1f} s of CPU, peak {analyst_peak / 1e6:,.0f} MB")
    print(f"  agent processes     {agents_cpu:8.1f} s of CPU, peak {agent_peak / 1e6:,.0f} MB")

    faults = []
    for name, estimate in result["estimates"].items():
        error = estimate["value"] - exact[name]
        print(f"  {name:20}{error / exact[name]:+8.2%} from the exact count")
        if abs(error) > 6 * estimate["stderr"]:
            faults.append(f"the {name} estimate is more than 6 standard errors off")
    if analyst_peak > ANALYST_LIMIT:
        faults.append(f"the analyst reached {analyst_peak / 1e6:,.0f} MB")
    return faults


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", metavar="SCENARIO", help=", ".join(SCENARIOS))
    parser.add_argument("--shrink", type=int, default=1, help="Divide the users by this.")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - SCENARIOS.keys():
        parser.error(f"there is no scenario {min(unknown)}; choose from {', '.join(SCENARIOS)}")
    if not 1 <= arguments.shrink <= 100:
        parser.error("--shrink must be from 1 to 100")

    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    print(f"{os.cpu_count()} cores, {PROCESSES} agent processes, SQLite, mean degree {MEAN_DEGREE}")
    print("The agents' CPU is their sum during the query, and their peak is the largest one's.")
    faults = []
    for name in arguments.names or SCENARIOS:
        scenario = SCENARIOS[name]
        users = scenario.users // arguments.shrink
        kind = "hosted users" if scenario.is_hosted else "separate agents"
        print(f"\n{name}: --stat {scenario.stat}, {users:,} {kind}", flush=True)
        faults += [f"{name}: {fault}" for fault in measure(scenario, users)]
    if faults:
        sys.exit("\n".join(faults))


if __name__ == "__main__":
    main()
