"""`fgrdp simulate` on a text file of LiveJournal's size, and on one a tenth as large."""

import json
import multiprocessing
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from judging import cost, judge, parser_with_record

from fgrdp.graphs.generate import social_graph

USERS, MEAN_DEGREE = 4_000_000, 17.6
MOST_GIGABYTES = 8
MOST_GROWTH = 15
"""For ten times the size."""


def write_edges(path: Path, users: int) -> None:
    friends = social_graph(users, MEAN_DEGREE).friends
    edges = np.stack([friends.spread(np.arange(users)), friends.items], axis=1)
    with path.open("w") as file:
        for block in np.array_split(edges[edges[:, 0] < edges[:, 1]], 100):
            file.write("%d\t%d\n" * len(block) % tuple(block.ravel().tolist()))


def measure(users: int) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "edges.txt"
        # In a process of its own, or its peak memory would be inherited by the one measured.
        writer = multiprocessing.get_context("spawn").Process(
            target=write_edges, args=[path, users]
        )
        writer.start()
        writer.join()
        started = time.perf_counter()
        command = [sys.executable, "-m", "fgrdp", "simulate", str(path), "--seed", "0", "--json"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as run:
            simulation = json.load(run.stdout)
            *_, usage = os.wait4(run.pid, 0)
        seconds = time.perf_counter() - started
    gigabytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9
    exact, error = simulation["exact"], simulation["summary"]["triangles"]["mre"]
    print(
        f"{exact['users']:,} users, {exact['edges']:,} edges: {seconds:.1f} s, {gigabytes:.2f} GB; "
        f"triangles off by {error:.2%}"
    )
    return seconds, gigabytes


def main() -> None:
    arguments = parser_with_record(__doc__).parse_args()
    small, large = measure(USERS // 10), measure(USERS)
    time_growth, memory_growth = np.divide(large, small)
    figures = [
        cost("peak GB", large[1], MOST_GIGABYTES),
        cost("× the time, at ten times the size", time_growth, MOST_GROWTH),
        cost("× the memory, at ten times the size", memory_growth, MOST_GROWTH),
    ]
    judge("large_graph", figures, arguments.record)


if __name__ == "__main__":
    main()
