"""A whole network on loopback: one analyst process and some agent processes, for one query."""

import os
import secrets
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from functools import cached_property
from pathlib import Path

from fgrdp.graphs.exact import exact_degrees, exact_facts
from fgrdp.population import Population
from fgrdp.remote import Analyst, Json, OnProgress
from fgrdp.shards import write_shards
from fgrdp_protocol.analysis.downloads import check_size
from fgrdp_protocol.errors import RunError, explained
from fgrdp_protocol.public.features import usable
from fgrdp_protocol.public.question import Question
from fgrdp_server.config.token import VARIABLE

_NO_DEADLINE = 86400


def run_locally(
    population: Population,
    question: Question,
    processes: int | None = None,
    on_progress: OnProgress | None = None,
) -> Json:
    """The query's result, with the exact counts added. No process or file is left behind."""
    users = len(population.graph)
    check_size(*population.terms_for(question), usable(), question.max_download)
    # Nobody here can drop out without its process being seen to end.
    patient = {"groups": population.groups, "deadline": _NO_DEADLINE, "min_participation": 1}
    options = Question.of(**question.model_dump() | patient).as_given()
    if processes is None:
        processes = min(max(os.cpu_count() or 1, 2), 8, users)

    with _Network() as network:
        data = ["--data", str(network.folder / "analyst")]
        network.start("analyst", "serve", "--address-first", "--port", "0", *data)

        def start_agent(shard: Path) -> None:
            flags = [f"--analyst={network.analyst_url}", "--simulated"]
            flags += ["--lifetime-epsilon", repr(question.epsilon[-1])]
            network.start(f"agent of {shard.name}", "agent", str(shard), *flags)

        views = network.folder / "views"
        write_shards(population, views, processes, network.token, True, on_written=start_agent)
        exact = exact_facts(population.graph, question.k, question.stat, population.grouping)

        def watch(status: Json) -> None:
            network.check()
            if on_progress:
                on_progress(status)

        with Analyst(network.analyst_url, network.token) as analyst:
            while analyst.network()["enrolled"] < users:
                network.check()
                time.sleep(0.05 + users / 1e6)
            result = analyst.query(on_progress=watch, **options)
    return result | {
        "warnings": population.warnings + result["warnings"],
        **exact,
        "exact_degrees": exact_degrees(population.graph),
    }


class _Network(ExitStack):
    def __init__(self) -> None:
        super().__init__()
        self.folder = Path(self.enter_context(tempfile.TemporaryDirectory(prefix="fgrdp-")))
        self.token = secrets.token_hex(24)
        self._processes: dict[str, subprocess.Popen[str]] = {}

    @cached_property
    def analyst_url(self) -> str:
        """The analyst's first line is its address."""
        analyst = self._processes["analyst"]
        assert analyst.stdout is not None
        if not (line := analyst.stdout.readline()):
            analyst.wait()
            self.check()
        return line.strip()

    def start(self, name: str, *arguments: str) -> None:
        environment = {VARIABLE: self.token} if name == "analyst" else {"OPENBLAS_NUM_THREADS": "1"}
        inherited = {
            key: value for key, value in os.environ.items() if not key.startswith("FGRDP_")
        }
        failing = explained(f"cannot start the {name}", "use fewer --processes", RunError)
        with failing, (self.folder / f"{name}.log").open("w") as log:
            process = subprocess.Popen(
                # -P keeps a stray numpy.py in the current folder from being imported.
                [sys.executable, "-P", "-m", "fgrdp", *arguments, "--exit-with-parent"],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE if name == "analyst" else log,
                stderr=log,
                env=inherited | environment,
                text=True,
                # Ctrl-C then reaches this process alone, which ends the others in order.
                start_new_session=True,
            )
        self._processes[name] = self.enter_context(process)
        # All its state is deleted next, so there is nothing to shut down gently.
        self.callback(process.kill)

    def check(self) -> None:
        for name, process in self._processes.items():
            if process.poll() is not None:
                lines = (self.folder / f"{name}.log").read_text(errors="replace").splitlines()
                last_words = f": {lines[-1]}" if lines else ""
                raise RunError(f"the {name} ended with status {process.returncode}{last_words}")
