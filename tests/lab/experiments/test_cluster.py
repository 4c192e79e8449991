import socket
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from fgrdp.experiments import cluster
from tests.lab.experiments.small import experiment, read_csv, run_here

distributed = pytest.importorskip("distributed")
FLAGS = "--study", "size", "--repeats", 1, "--seed", 7


def loopback_cluster(workers, folder):
    return distributed.LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        # Even with no dashboard, a scheduler serves a few routes, by default on a fixed port.
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
        local_directory=str(folder),
    )


@pytest.fixture(scope="module")
def dask_cluster(tmp_path_factory):
    with loopback_cluster(2, tmp_path_factory.mktemp("dask")) as running:
        yield running


def test_two_dask_workers_give_the_numbers_of_one_process(
    dask_cluster, graph_file, tmp_path, caplog
):
    run_here(tmp_path / "here", ["size"], seed=7)
    address = dask_cluster.scheduler_address
    assert experiment(graph_file, "--out", tmp_path / "dask", "--scheduler", address, *FLAGS) == 0
    assert read_csv(tmp_path / "dask/study-size.csv") == read_csv(tmp_path / "here/study-size.csv")
    assert "OPENBLAS" not in caplog.text
    with distributed.Client(address, set_as_default=False) as client:
        executed = client.run(lambda dask_worker: dask_worker.state.executed_count)
    assert len(executed) == 2
    assert min(executed.values()) > 0
    assert sum(executed.values()) >= 90


def test_a_worker_with_another_version_is_refused(
    dask_cluster, graph_file, tmp_path, capsys, monkeypatch
):
    monkeypatch.setattr(cluster, "VERSION", "0.0")
    address = dask_cluster.scheduler_address
    assert experiment(graph_file, "--out", tmp_path, "--scheduler", address, *FLAGS) == 1
    assert "not 0.0; install the same" in capsys.readouterr().err


def test_an_empty_cluster_is_waited_for_and_its_loss_is_reported(
    graph_file, tmp_path, capsys, caplog
):
    def close_once_it_has_tasks():
        deadline = time.monotonic() + 60
        while len(empty.scheduler.tasks) < 90 and time.monotonic() < deadline:
            time.sleep(0.05)
        empty.close()

    with loopback_cluster(0, tmp_path) as empty, ThreadPoolExecutor() as threads:
        threads.submit(close_once_it_has_tasks)
        address = empty.scheduler_address
        assert experiment(graph_file, "--out", tmp_path, "--scheduler", address, *FLAGS) == 1
    assert "no workers yet" in caplog.text
    assert "again to resume" in capsys.readouterr().err
    assert not [record for record in caplog.records if record.exc_info]


def test_a_scheduler_that_does_not_answer_is_named(graph_file, tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        assert experiment(graph_file, "--out", tmp_path, "--scheduler", address) == 1
    assert f"cannot reach a Dask scheduler at {address}" in capsys.readouterr().err


def test_without_dask_the_extra_is_named(graph_file, tmp_path, capsys, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert experiment(graph_file, "--out", tmp_path, "--scheduler", "x") == 2
    assert "fgrdp[dask]" in capsys.readouterr().err
