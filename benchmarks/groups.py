"""Error and coverage of the ties between groups, of each group's triangles, and of 4-cycles.

python benchmarks/groups.py mixing|within|cycles [--record]
"""

from collections.abc import Iterator

import numpy as np
import sampling
from accuracy import REPEATS, SETTINGS, ask, bias, coverage, rmse
from common import real_graph
from judging import Figure, judge, parser_with_record

from fgrdp.population import Population, load_population, question_of
from fgrdp.simulator.repeat import repeat

ASSORTATIVITY_AIMS = {"email-eu-core": 0.004, "lastfm-asia": 0.009, "facebook-pages": 0.0022}
CYCLES_AIMS = {"email-eu-core": 0.15, "ego-facebook": 0.035, "lastfm-asia": np.inf}
LABELS = ("1", "1,2 both", "1,2 either")
COMPARED_GROUPS = 4


def with_groups(name: str, levels: int = 1) -> Population:
    groups = real_graph(name).with_name(f"{name}-groups.csv")
    rng = np.random.default_rng(0)
    return load_population(real_graph(name), levels, None, None, rng, groups=groups)


def simulate(population: Population, seed: str, **options: object) -> dict:
    question = question_of(groups=population.groups, **options)
    return repeat(population, question, np.random.SeedSequence(list(seed.encode())), REPEATS)


def mixing() -> Iterator[Figure]:
    for name, aim in ASSORTATIVITY_AIMS.items():
        for label in LABELS:
            population, where = with_groups(name, 1 + (label != "1")), f"{name}, ε = {label}"
            found = simulate(population, where, stat="mixing", **SETTINGS[label])
            values = np.array([run["estimates"]["assortativity"]["value"] for run in found["runs"]])
            errors = values - found["exact"]["assortativity"]
            yield sampling.rmse(f"{where}: assortativity, absolute RMSE", errors, aim)
            yield bias(where, found, "edges")
            yield from (coverage(where, found, each, 0.93, 0.99) for each in found["summary"])
            cells = [row for row in found["rows"] if row["other_group"] and row["rmse"]]
            shift = np.mean([row["bias"] / row["rmse"] for row in cells])
            covered = np.mean([row["coverage"] for row in cells])
            yield sampling.bias(f"{where}: cells' bias", shift, REPEATS * len(cells))
            yield sampling.coverage(f"{where}: cells' coverage", covered, REPEATS, 0.93, 0.99)


def within() -> Iterator[Figure]:
    """The largest groups, each against a query that has only its members."""
    for name in ASSORTATIVITY_AIMS:
        population = with_groups(name)
        found, grouping = simulate(population, name, epsilon=1), population.grouping
        yield from (coverage(name, found, each, 0.93, 0.99) for each in found["summary"])
        rows = [row for row in found["rows"] if row["statistic"] == "triangles"]
        for row in rows[:COMPARED_GROUPS]:
            members = np.flatnonzero(grouping.numbers == grouping.names.index(row["group"]))
            own = Population(population.graph.induced(members), population.levels[members], [])
            alone = simulate(own, row["group"], epsilon=1)["summary"]["triangles"]
            where, noise = f"{name}, group {row['group']}", sampling.APART / REPEATS**0.5
            ratio = row["rmse"] / alone["rmse"]
            yield Figure(f"{where}: RMSE / alone", ratio, most=1.15, is_firm=False, allowance=noise)
            yield sampling.coverage(f"{where}: coverage", row["coverage"], REPEATS, 0.93, 0.99)


def cycles() -> Iterator[Figure]:
    for name, aim in CYCLES_AIMS.items():
        for label in LABELS if name == "email-eu-core" else LABELS[:1]:
            found = ask(
                name, REPEATS // (4 if aim == np.inf else 1), stat="4-cycles", **SETTINGS[label]
            )
            cell = f"{name}, ε = {label}", found, "4-cycles"
            yield from (rmse(*cell, aim), bias(*cell), coverage(*cell, 0.93, 0.99))


def main() -> None:
    studies, parser = (
        {each.__name__: each for each in (mixing, within, cycles)},
        parser_with_record(__doc__),
    )
    parser.add_argument("study", choices=studies)
    arguments = parser.parse_args()
    judge(f"groups {arguments.study}", studies[arguments.study](), arguments.record)


if __name__ == "__main__":
    main()
