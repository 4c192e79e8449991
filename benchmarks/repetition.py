"""The cost of one more simulated triangle query, against `networkx.triangles`."""

import timeit

from common import networkx_seconds, real_graph
from judging import cost, judge, parser_with_record

import fgrdp
from fgrdp.graphs.graph import Graph
from fgrdp.graphs.load import load_graph

AIM = 0.25
SETTINGS = {
    "ε = 1": {"epsilon": 1},
    "ε = 1,2": {"epsilon": (1, 2)},
    "ε = 4": {"epsilon": 4},
    "paper": {"protocol": "paper"},
}
MORE = 40


def seconds_per_repetition(graph: Graph, **options: object) -> float:
    def best(repeats: int) -> float:
        def simulate() -> None:
            fgrdp.simulate(graph, stat="triangles", repeats=repeats, seed=0, **options)

        return min(timeit.repeat(simulate, number=1, repeat=3))

    return (best(1 + MORE) - best(1)) / MORE


def main() -> None:
    arguments, figures = parser_with_record(__doc__).parse_args(), []
    for name in ("ego-facebook", "facebook-pages"):
        graph = load_graph(real_graph(name)).graph
        yardstick = networkx_seconds(graph)
        for label, options in SETTINGS.items():
            seconds = seconds_per_repetition(graph, **options)
            print(f"{name}, {label}: {1000 * seconds:.0f} ms", flush=True)
            ratio, is_firm = seconds / yardstick, label != "ε = 4"
            figures.append(cost(f"{name}, {label}: × NetworkX", ratio, AIM, is_firm))
    judge("repetition", figures, arguments.record)


if __name__ == "__main__":
    main()
