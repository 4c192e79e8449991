"""The cost of one more simulated triangle query, against `networkx.triangles`."""

import timeit

from common import networkx_seconds, real_graph, verdict

import fgrdp
from fgrdp.graphs.graph import Graph
from fgrdp.graphs.load import load_graph

TARGET = 0.25
MORE = 40


def seconds_per_repetition(graph: Graph, **options: object) -> float:
    def best(repeats: int) -> float:
        def simulate() -> None:
            fgrdp.simulate(graph, stat="triangles", repeats=repeats, seed=0, **options)

        return min(timeit.repeat(simulate, number=1, repeat=3))

    return (best(1 + MORE) - best(1)) / MORE


def main() -> None:
    missed = []
    for name in ("ego-facebook", "facebook-pages"):
        graph = load_graph(real_graph(name)).graph
        yardstick = networkx_seconds(graph)
        for options in ({"epsilon": 1}, {"epsilon": (1, 2)}, {"epsilon": 4}, {"protocol": "paper"}):
            seconds = seconds_per_repetition(graph, **options)
            print(f"{name} {options}: {1000 * seconds:.0f} ms, {seconds / yardstick:.2f}× networkx")
            if seconds > TARGET * yardstick:
                missed.append(f"{name} {options}")
    verdict(missed)


if __name__ == "__main__":
    main()
