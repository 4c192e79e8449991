"""Measure cells on the workers of a Dask scheduler."""

import logging
import os
import warnings
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from importlib import import_module
from typing import Any

from fgrdp.experiments.cells import VERSION, Job, Outcomes, measure
from fgrdp.experiments.outcomes import Measured
from fgrdp.experiments.samples import Sample
from fgrdp_protocol.errors import InputError, RunError

_CONNECT_SECONDS = 10
_log = logging.getLogger(__name__)


@contextmanager
def connected(address: str) -> Iterator[Any]:
    """Gives a Dask client. Closing it withdraws its tasks and leaves the cluster running."""
    distributed = _dask()
    # Dask logs tracebacks for the very failures that are reported below in one line.
    for name in ("distributed", "distributed.client"):
        logging.getLogger(name).setLevel(logging.CRITICAL + 1)
    try:
        host, port = distributed.comm.get_address_host_port(address)
    except (ValueError, ImportError, NotImplementedError):
        host, port = "", 0
    if not (host and 0 < port < 1 << 16):
        raise InputError(
            f"--scheduler takes an address such as tcp://127.0.0.1:8786, not {address!r}"
        )
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, RuntimeError, TypeError) as error:
        raise RunError(
            f"cannot reach a Dask scheduler at {address} ({error}); check that it is running"
        ) from None
    with client:
        yield client


def measure_on_cluster(client: Any, jobs: Sequence[Job], samples: Mapping[int, Sample]) -> Outcomes:
    """The outcomes come back to this process, so workers need no shared disk."""
    try:
        _warn_about_workers(client)
        with warnings.catch_warnings():
            # Scattered data would be lost with its worker. As a task, the scheduler can resend it.
            warnings.filterwarnings("ignore", "Sending large graph")
            sent = {
                # As an argument, Dask would walk through the sample in search of tasks.
                size: client.submit(lambda sample=samples[size]: sample, pure=False)
                for size in {job.cell.users for job in jobs}
            }
        cells = {
            client.submit(_measure_as, VERSION, job, sent[job.cell.users], pure=False): job.cell
            for job in jobs
        }
        for future in _dask().as_completed(cells, loop=client.loop):
            yield cells[future], future.result()
    except RunError:
        raise
    # What a cluster raises is open-ended: lost links, killed workers, missing modules.
    except (Exception, CancelledError) as error:
        cause = str(error).strip().partition("\n")[0] or type(error).__name__
        raise RunError(
            f"the Dask cluster failed ({cause}); check that its scheduler and workers are running "
            "and have fgrdp installed, and run the command again to resume"
        ) from None


def _dask() -> Any:
    try:
        return import_module("distributed")
    except ImportError:
        raise InputError("--scheduler needs Dask; install it with the extra fgrdp[dask]") from None


def _measure_as(wanted: str, job: Job, sample: Sample) -> Measured:
    if wanted != VERSION:
        raise RunError(f"a Dask worker has fgrdp {VERSION}, not {wanted}; install the same on all")
    return measure(job, sample)


def _warn_about_workers(client: Any) -> None:
    """BLAS reads its thread count once, at import, so only a worker's starter can set it."""
    threads = client.run(os.getenv, "OPENBLAS_NUM_THREADS")
    if not threads:
        _log.warning("the Dask scheduler has no workers yet; waiting for some")
    elif set(threads.values()) != {"1"}:
        _log.warning(
            "some Dask workers lack OPENBLAS_NUM_THREADS=1, so their last digits may differ"
        )
