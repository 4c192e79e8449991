"""An experiment from start to end: plan the cells, measure the missing ones, and report."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager, closing
from pathlib import Path

from fgrdp.experiments.cells import VERSION, Job, Outcomes
from fgrdp.experiments.plots import as_png
from fgrdp.experiments.samples import Sample, draw_samples
from fgrdp.experiments.store import Settings, digest_of, opened_store, write_whole
from fgrdp.experiments.studies import Study
from fgrdp.experiments.tables import Row, as_csv, study_rows
from fgrdp.graphs.graph import Graph
from fgrdp_protocol.errors import InputError

Measurer = Callable[[Sequence[Job], Mapping[int, Sample]], Outcomes]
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
        kept = {cell: found for cell in cells if (found := store.find(cell, remeasure))}
        jobs = [Job(cell, settings.seed, settings.repeats) for cell in cells if cell not in kept]
        if jobs:
            with progress(len(kept), len(jobs)) as advance, closing(measurer(jobs, samples)) as new:
                for cell, outcome in new:
                    kept[cell] = store.keep(cell, outcome)
                    advance()

        all_rows = []
        for study in studies:
            rows = study_rows(study, graph_name, settings, samples, kept)
            write_whole(out / f"study-{study.name}.csv", as_csv(rows))
            write_whole(out / f"study-{study.name}.png", as_png(study, rows))
            all_rows += rows
    return all_rows
