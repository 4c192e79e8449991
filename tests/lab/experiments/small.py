"""A small graph, and experiments on it that run in the test's own process."""

import csv
import sys
from contextlib import nullcontext
from dataclasses import replace
from unittest.mock import patch

from fgrdp.cli.main import main
from fgrdp.experiments.cells import measure
from fgrdp.experiments.run import run_studies, settings_for
from fgrdp.experiments.studies import choose_studies
from fgrdp.graphs.generate import social_graph

GRAPH = social_graph(100, mean_degree=16)


def measure_here(jobs, samples):
    for job in jobs:
        yield job.cell, measure(job, samples[job.cell.users])


def recording(cells):
    def measurer(jobs, samples):
        cells.extend(job.cell for job in jobs)
        return measure_here(jobs, samples)

    return measurer


def run_here(
    out, names, measurer=measure_here, graph=GRAPH, users=None, seed=0, remeasure=False, **changes
):
    """The plots are left out, since they take longer than all the rest."""
    settings = replace(settings_for(graph, users, seed, repeats=1), **changes)
    with patch("fgrdp.experiments.run.as_png", return_value=b""):
        return run_studies(
            graph, "friends.txt", choose_studies(names), settings, out, measurer,
            lambda finished, missing: nullcontext(lambda: None), remeasure,
        )  # fmt: skip


def experiment(*arguments):
    """Run the command, and give its exit status."""
    argv = ["fgrdp", "experiment", *map(str, arguments)]
    # The command's own handler of SIGTERM must not outlive it.
    with patch.object(sys, "argv", argv), patch("fgrdp_terminal.launch.signal"):
        try:
            main()
        except SystemExit as ended:
            return ended.code
    raise AssertionError("the command did not exit")


def read_csv(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))
