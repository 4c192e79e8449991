"""Measure cells in worker processes on this machine.

The standard library's pools don't fit: `Pool` waits forever for a worker that was killed for its
memory, and `ProcessPoolExecutor` cannot stop a running task before Python 3.14.
"""

import multiprocessing
import os
import signal
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from multiprocessing.connection import Connection, wait

from fgrdp.experiments.cells import Cell, Job, Outcomes, measure
from fgrdp.experiments.samples import Sample
from fgrdp_protocol.errors import RunError

ONE_THREAD = {
    f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL")
} | {"VECLIB_MAXIMUM_THREADS": "1"}  # fmt: skip
"""A threaded BLAS would fight the other workers for cores, and its sums depend on its threads."""

_LOST_WORKER = (
    "a worker process ended early, perhaps for lack of memory; "
    "run the command again to resume, with fewer --processes"
)


def measure_locally(
    jobs: Sequence[Job], samples: Mapping[int, Sample], processes: int | None = None
) -> Outcomes:
    """However this ends, no worker outlives it."""
    waiting = list(reversed(jobs))
    busy: dict[Connection, Cell] = {}
    with ExitStack() as workers:
        with _inherited_settings():
            count = min(processes or _cores(), len(jobs))
            idle = [workers.enter_context(_worker()) for _ in range(count)]
        while waiting or busy:
            try:
                while waiting and idle:
                    link, job = idle.pop(), waiting.pop()
                    link.send((job, samples[job.cell.users]))
                    busy[link] = job.cell
                ready = wait(list(busy))
                link = next(each for each in busy if each in ready)
                outcome = link.recv()
            except (EOFError, OSError):
                raise RunError(_LOST_WORKER) from None
            yield busy.pop(link), outcome
            idle.append(link)


def _cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@contextmanager
def _inherited_settings() -> Iterator[None]:
    """What a worker needs before its first import: one BLAS thread, and deafness to Ctrl-C."""
    before = dict(os.environ)
    os.environ.update(ONE_THREAD)
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
        for name in ONE_THREAD:
            del os.environ[name]
        os.environ.update(before)


@contextmanager
def _worker() -> Iterator[Connection]:
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    process = context.Process(target=_serve, args=(theirs,), daemon=True)
    with ours:
        with theirs:
            process.start()
        try:
            yield ours
        finally:
            process.kill()
            process.join()


def _serve(link: Connection) -> None:
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    # The parent, if there still is one, sees the link close and says what to do.
    with suppress(EOFError, OSError, MemoryError):
        while True:
            link.send(measure(*link.recv()))


def _exit_with_parent() -> None:
    """A parent that is killed outright cannot stop its workers, and a cell may take hours."""
    parent = multiprocessing.parent_process()
    assert parent is not None
    parent.join()
    os._exit(1)
