"""`fgrdp experiment`."""

import sys
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fgrdp.cli import options
from fgrdp_protocol.errors import InputError
from fgrdp_protocol.sizes import agreeing, counted
from fgrdp_terminal import flags

if TYPE_CHECKING:
    from fgrdp.experiments.tables import Row

_NOT_PRIVATE = (
    "As in the paper, `paper` and `uniform` are given the true maximum degree, which is not "
    "private. `scaled` needs no such help."
)


def experiment(
    graph: options.OptionalGraph = None,
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="For the tables, the plots and the files to resume.")
    ] = Path("fgrdp-experiment"),
    study: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME,NAME",
            help="Of epsilon, share, size, levels, strict-edges, download, degrees. Else all.",
        ),
    ] = None,
    repeats: Annotated[int, typer.Option(min=1, metavar="N", help="Runs for each point.")] = 100,
    seed: Annotated[
        int, typer.Option(min=0, metavar="S", help="One seed gives the same numbers.")
    ] = 0,
    users: Annotated[
        int | None,
        typer.Option(min=1, metavar="N", help="Study the graph among N random users. Else all."),
    ] = None,
    processes: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Local workers. Else one for each core.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
    ] = None,
    remeasure: Annotated[
        bool, typer.Option("--remeasure", help="Measure again what another version measured.")
    ] = False,
    *,
    reading: flags.GraphFileFlags,
) -> None:
    """Repeat the paper's experiments on a graph, and write their tables and plots.

    After an interruption, the same command goes on from where it stopped.
    """
    from fgrdp.cli.display import warn
    from fgrdp.experiments.cells import STATISTICS
    from fgrdp.experiments.cluster import connected, measure_on_cluster
    from fgrdp.experiments.local import measure_locally
    from fgrdp.experiments.run import Measurer, run_studies, settings_for
    from fgrdp.experiments.studies import choose_studies
    from fgrdp.graphs.generate import social_graph
    from fgrdp.graphs.load import load_graph

    studies = choose_studies([name.strip() for names in study or [] for name in names.split(",")])
    if scheduler is not None and processes is not None:
        raise InputError("--processes sets local workers; give either it or --scheduler")
    with ExitStack() as stack:
        measurer: Measurer = partial(measure_locally, processes=processes)
        if scheduler is not None:
            # First, so that a wrong address is refused before a large graph is read.
            measurer = partial(measure_on_cluster, stack.enter_context(connected(scheduler)))
        loaded = None if graph is None else load_graph(graph, reading)
        warn(loaded.reading.warnings if loaded else [])
        whole = loaded.graph if loaded else social_graph()
        settings = settings_for(whole, users, seed, repeats)
        name = _name(graph)
        rows = run_studies(whole, name, studies, settings, out, measurer, _progress, remeasure)

    warn(_other_versions(rows, settings.version))
    # The points of a degree distribution are no statistics, and its last ones are meant to be 0.
    rows = [row for row in rows if row["statistic"] in STATISTICS]
    warn([_NOT_PRIVATE] * any(row["private"] == "no" for row in rows) + _empty_counts(rows))
    _show_default_setting(rows)
    for each in studies:
        print(f"Wrote {out / f'study-{each.name}'}.csv and .png")


def _name(graph: str | None) -> str:
    if graph is None:
        return "generated graph"
    name = "standard input" if graph == "-" else Path(graph).name
    # A file's name need not be valid Unicode.
    return name.encode(errors="replace").decode()


@contextmanager
def _progress(finished: int, missing: int) -> Iterator[Callable[[], None]]:
    from fgrdp.cli.progress import counting_bar

    verb = agreeing(finished, "was", "were")
    resumed = f"; {finished:,} more {verb} finished earlier" if finished else ""
    print(f"Measuring {counted(missing, 'cell')}{resumed}.", file=sys.stderr)
    try:
        with counting_bar("cells", missing) as advance:
            yield advance
    except KeyboardInterrupt:
        print("Stopped. Run the same command again to resume.", file=sys.stderr)
        raise


def _other_versions(rows: "list[Row]", ours: str) -> list[str]:
    return [
        f"fgrdp {version} measured {count:,} of {counted(len(rows), 'row')}, and {ours} may give "
        "other figures; see the column `version`. Add --remeasure to measure those cells again."
        for version, count in Counter(row["version"] for row in rows).items()
        if version != ours
    ]


def _empty_counts(rows: "list[Row]") -> list[str]:
    # Samples are nested, so a count that is 0 in one is 0 in all the smaller ones.
    largest: dict[str, int] = {}
    for row in rows:
        if not row["exact"]:
            largest[row["statistic"]] = max(row["users"], largest.get(row["statistic"], 0))
    return [
        f"There are no {statistic} among {counted(users, 'user')}, "
        "so their relative errors are left empty."
        for statistic, users in largest.items()
    ]


def _show_default_setting(rows: "list[Row]") -> None:
    """The one setting that the studies with two levels pass through."""
    from fgrdp.experiments.studies import PROTOCOLS
    from fgrdp_terminal.tables import console, table

    users = max((row["users"] for row in rows), default=0)
    default = {"users": users, "budgets": "1|2", "strict_share": 0.2, "levels_of": "users"}
    errors: dict[str, dict[str, str]] = {}
    for row in rows:
        if default.items() <= row.items() and row["exact"]:
            errors.setdefault(row["statistic"], {})[row["protocol"]] = f"{row['mre']:,.2%}"
    if not errors:
        return
    shown, out = table("statistic", *PROTOCOLS), console()
    for statistic, by_protocol in errors.items():
        shown.add_row(statistic, *(by_protocol[protocol] for protocol in PROTOCOLS))
    out.print(
        f"\nMean relative error at ε = 1, 2 with 20% of {counted(users, 'user')} strict\n",
        style="bold",
    )
    out.print(shown)
    out.print()
