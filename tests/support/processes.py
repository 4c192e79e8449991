"""The real `fgrdp serve` and `fgrdp agent`, as processes that a test may kill and start again."""

import os
import signal
import subprocess
import sys
import threading

import numpy as np

from fgrdp.population import Population
from fgrdp.shards import write_shards
from tests.support.network import TOKEN


def write_views(graph, folder, shards):
    """Every third user is strict."""
    levels = np.where(np.arange(len(graph)) % 3, 2, 1)
    return write_shards(Population(graph, levels, []), folder, shards, TOKEN)


class Process:
    """Ends with its block, or with the test's own process."""

    def __init__(self, log, *arguments, variables=None):
        self._variables = {"FGRDP_TOKEN": TOKEN, "OPENBLAS_NUM_THREADS": "1"} | (variables or {})
        self._log, self._arguments = log, [str(each) for each in arguments]
        self._changing = threading.RLock()
        self._start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        with self._changing, self._process as process:
            process.kill()

    def _start(self):
        inherited = {name: value for name, value in os.environ.items() if "FGRDP_" not in name}
        with self._log.open("a") as log:
            self._process = subprocess.Popen(
                [sys.executable, "-m", "fgrdp", *self._arguments, "--exit-with-parent"],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                env=inherited | self._variables,
                text=True,
            )

    @property
    def pid(self):
        return self._process.pid

    def kill(self):
        with self._changing, self._process as process:
            process.kill()
            assert process.wait() == -signal.SIGKILL, self._log.read_text()

    def crash(self, while_dead=lambda: None):
        """SIGKILL, and a new start on the same files."""
        with self._changing:
            self.kill()
            try:
                while_dead()
            finally:
                self._start()

    def assert_well(self):
        with self._changing:
            log = self._log.read_text()
            assert self._process.poll() is None and "Traceback" not in log, log


class AgentProcess(Process):
    def __init__(self, shard, urls, **named):
        self.state = shard.with_suffix(".state")
        options = ["--analyst", urls, "--lifetime-epsilon", "1e12"]
        super().__init__(shard.with_suffix(".log"), "agent", shard, *options, **named)


class AnalystProcess(Process):
    def __init__(self, data, *options, **named):
        self.database_file = data / "analyst.sqlite"
        super().__init__(
            data.with_suffix(".log"), "serve", "--port", 0, "--data", data, *options, **named
        )

    def _start(self):
        super()._start()
        self._url = None

    @property
    def url(self):
        """Waits until it listens. Each start takes a new port, so none is ever found in use."""
        with self._changing:
            if self._url is None:
                greeting = self._process.stdout.readline()
                assert greeting, self._log.read_text()
                self._url = greeting.split()[-1]
            return self._url
