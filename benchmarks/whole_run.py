"""`fgrdp run` against `networkx.triangles`, with the analyst's memory and one user's traffic."""

import json
import socket
import socketserver
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import ExitStack, suppress
from pathlib import Path

import numpy as np
import psutil
from common import networkx_seconds, real_graph, verdict

import fgrdp
from fgrdp.graphs.load import load_graph
from fgrdp.population import load_population
from fgrdp.shards import write_shards
from fgrdp_server.token import find_or_make_token

FGRDP = [sys.executable, "-m", "fgrdp"]
TARGETS = {"ego-facebook": 20, "facebook-pages": 60}
ANALYST_MEGABYTES = 500


def timed_run(arguments: list[str]) -> tuple[float, float, float]:
    """Seconds, the analyst's peak megabytes, and the relative error of the triangles."""
    started, peak, analyst = time.perf_counter(), 0, None
    command = [*FGRDP, "run", *arguments, "--json"]
    with psutil.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as run:
        while run.poll() is None:
            with suppress(psutil.Error):
                analyst = analyst or next(
                    (c for c in run.children() if "serve" in c.cmdline()), None
                )
                peak = max(peak, analyst.memory_info().rss if analyst else 0)
            time.sleep(0.02)
        seconds, result = time.perf_counter() - started, json.load(run.stdout)
    error = result["estimates"]["triangles"]["value"] / result["exact"]["triangles"] - 1
    return seconds, peak / 1e6, error


class Meter(socketserver.ThreadingTCPServer):
    """A loopback relay that counts every byte of one agent's connections."""

    daemon_threads = True

    def __init__(self, analyst_port: int) -> None:
        super().__init__(("127.0.0.1", 0), socketserver.BaseRequestHandler)
        self.analyst_port, self.bytes = analyst_port, {"sent": 0, "received": 0}
        threading.Thread(target=self.serve_forever, daemon=True).start()

    def finish_request(self, agent: socket.socket, _: object) -> None:
        with socket.create_connection(("127.0.0.1", self.analyst_port)) as analyst:
            threading.Thread(
                target=self.relay, args=[analyst, agent, "received"], daemon=True
            ).start()
            self.relay(agent, analyst, "sent")

    def relay(self, source: socket.socket, target: socket.socket, direction: str) -> None:
        with suppress(OSError):
            while data := source.recv(1 << 16):
                self.bytes[direction] += len(data)
                target.sendall(data)


def traffic(path: Path, measured: int = 9) -> list[dict[str, int]]:
    """The bytes of some users who have an agent each, while the rest are hosted."""
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))

        def start(*arguments: object) -> subprocess.Popen[str]:
            process = subprocess.Popen(
                [*FGRDP, *map(str, arguments)],
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                text=True,
            )
            stack.enter_context(process)
            stack.callback(process.kill)
            return process

        token, rng = find_or_make_token(folder), np.random.default_rng(0)
        population = load_population(path, 2, None, None, rng)
        [shard] = write_shards(population, folder / "views", 1, token)
        url = start("serve", "--port", 0, "--data", folder).stdout.readline().split()[-1]
        meters = [Meter(int(url.rpartition(":")[2])) for _ in range(measured)]
        for meter, view in zip(meters, rng.permutation(sorted(shard.iterdir())), strict=False):
            relay = f"http://127.0.0.1:{meter.server_address[1]}"
            start("agent", view.rename(folder / view.name), "--analyst", relay)
        start("agent", shard, "--analyst", url)
        analyst, give_up = stack.enter_context(fgrdp.Analyst(url, token)), time.monotonic() + 120
        while analyst.network()["enrolled"] < len(population.graph) and time.monotonic() < give_up:
            time.sleep(0.2)
        analyst.query(min_participation=1)
        return [meter.bytes for meter in meters]


def main() -> None:
    missed = []
    for name, target in TARGETS.items():
        path = real_graph(name)
        levels = path.with_name(f"{name}-levels.csv")
        arguments = [str(path), *(["--levels", str(levels)] if levels.exists() else [])]
        yardstick = networkx_seconds(load_graph(path).graph)
        seconds, megabytes, errors = zip(*(timed_run(arguments) for _ in range(5)), strict=True)
        ratio = statistics.median(seconds) / yardstick
        print(
            f"{name}: {statistics.median(seconds):.1f} s, {ratio:.1f}× networkx "
            f"({yardstick:.2f} s; target {target}×); analyst {max(megabytes):.0f} MB; "
            f"triangle errors {' '.join(f'{error:+.1%}' for error in errors)}"
        )
        users = traffic(path)
        for direction in ("sent", "received"):
            low, middle, high = np.percentile([user[direction] for user in users], [0, 50, 100])
            print(f"  one user {direction} {middle:,.0f} bytes (from {low:,.0f} to {high:,.0f})")
        if ratio > target or max(megabytes) > ANALYST_MEGABYTES:
            missed.append(name)
    verdict(missed)


if __name__ == "__main__":
    main()
