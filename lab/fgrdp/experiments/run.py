"""An experiment from start to end: plan the cells, measure the missing ones, and report."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager
from pathlib import Path

from fgrdp.experiments.cells import VERSION, Cell, Job
from fgrdp.experiments.outcomes import Measured
from fgrdp.experiments.plots import as_png
from fgrdp.experiments.samples import Sample, draw_samples
from fgrdp.experiments.store import Kept, Settings, digest_of, opened_store, write_whole
from fgrdp.experiments.studies import Study
from fgrdp.experiments.tables import Row, as_csv, study_rows
from fgrdp.graphs.graph import Graph
from fgrdp_protocol.errors import InputError

Measurer = Callable[[Sequence[Job], Mapping[int, Sample], Callable[[Cell, Measured], None]], None]
"""Measures the jobs, and hands over each outcome as soon as it has it."""
Progress = Callable[[int, int], AbstractContextManager[Callable[[], None]]]
"""Takes the numbers of finished and of missing cells, and gives what to call after each cell."""


def settings_for(graph: Graph, users: int | None, seed: int, repeats: int) -> Settings:
    if users is not None and users > len(graph):
        raise InputError(f"--users is {users:,}, but the graph has only {len(graph):,}; lower it")
    return Settings(digest_of(graph), users or len(graph), seed, repeats, VERSION)


def run_studies(
    graph: Graph,
    graph_name: str,
    studies: Sequence[Study],
    settings: Settings,
    out: Path,
    measurer: Measurer,
    progress: Progress,
    remeasure: bool = False,
) -> list[Row]:
    """Write study-NAME.csv and study-NAME.png for each study, and return all of their rows."""
    cells = dict.fromkeys(cell for study in studies for _, cell in study.points(settings.users))
    with opened_store(out, settings) as store:
        samples = draw_samples(graph, (cell.users for cell in cells), settings.seed)
        outcomes = {cell: found for cell in cells if (found := store.find(cell, remeasure))}
        if missing := [cell for cell in cells if cell not in outcomes]:
            with progress(len(outcomes), len(missing)) as advance:

                def keep(cell: Cell, outcome: Measured) -> None:
                    store.keep(cell, outcome)
                    outcomes[cell] = Kept(outcome, settings.version)
                    advance()

                jobs = [Job(cell, settings.seed, settings.repeats) for cell in missing]
                measurer(jobs, samples, keep)

        all_rows = []
        for study in studies:
            rows = study_rows(study, graph_name, settings, samples, outcomes)
            write_whole(out / f"study-{study.name}.csv", as_csv(rows))
            write_whole(out / f"study-{study.name}.png", as_png(study, rows))
            all_rows += rows
    return all_rows
