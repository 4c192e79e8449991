import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress

import psutil
import pytest

from fgrdp.experiments.studies import STUDIES
from fgrdp_protocol.errors import InputError
from tests.lab.experiments.small import experiment, read_csv, run_here


def test_local_workers_give_the_numbers_of_one_process(graph_file, tmp_path, capsys):
    run_here(tmp_path / "here", ["size"], users=80, seed=7)
    environment = dict(os.environ)
    flags = "--study", "size", "--repeats", 1, "--seed", 7, "--users", 80, "--processes", 2
    assert experiment(graph_file, "--out", tmp_path / "workers", *flags) == 0
    rows = read_csv(tmp_path / "workers/study-size.csv")
    assert rows == read_csv(tmp_path / "here/study-size.csv")
    assert {row["users"] for row in rows} == {"16", "32", "48", "64", "80"}
    printed = capsys.readouterr()
    assert "Mean relative error" in printed.out
    assert "90/90" in printed.err
    assert "not private" in printed.err
    assert dict(os.environ) == environment


def test_with_no_flags_every_study_runs_on_the_generated_graph(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    # So few users have no ties, which every table and plot must bear.
    assert experiment("--users", 3, "--repeats", 1, "--processes", 1) == 0
    for study in STUDIES:
        stem = tmp_path / f"fgrdp-experiment/study-{study.name}"
        rows = read_csv(stem.with_suffix(".csv"))
        assert {(r["graph"], r["exact"], r["mre"], r["paper_mse"]) for r in rows} == {
            ("generated graph", "0", "", "")
        }
        assert stem.with_suffix(".png").read_bytes().startswith(b"\x89PNG")
    warnings = capsys.readouterr().err
    assert "no triangles among 3 users" in warnings
    assert "no degrees" not in warnings


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--study", "epsilon,sise"], "no study 'sise'"),
        (["--users", 101], "the graph has only 100"),
        (["--users", 0], "--users"),
        (["--repeats", 0], "--repeats"),
        (["--seed", -1], "--seed"),
        (["--processes", 0], "--processes"),
        (["--processes", 2, "--scheduler", "x"], "either it or --scheduler"),
        (["--scheduler", ""], "takes an address such as"),
        (["--scheduler", "127.0.0.1:port"], "takes an address such as"),
        (["--scheduler", "127.0.0.1:99999"], "takes an address such as"),
        (["--scheduler", "http://127.0.0.1:1"], "takes an address such as"),
    ],
)
def test_bad_flags_are_refused_before_anything_is_written(
    graph_file, tmp_path, capsys, flags, message
):
    assert experiment(graph_file, "--out", tmp_path / "out", *flags) == 2
    assert message in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_a_file_is_no_place_for_results(graph_file, capsys):
    assert experiment(graph_file, "--out", graph_file) == 2
    assert "give another --out" in capsys.readouterr().err


@contextmanager
def endless_experiment(graph_file, out):
    """Gives the command's process and its two workers, once both are deep in a cell."""
    command = [sys.executable, "-m", "fgrdp", "experiment", graph_file, "--out", out]
    with subprocess.Popen(
        [*command, "--repeats", "10000000", "--processes", "2"],
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        # A shell's background job inherits deafness to Ctrl-C.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            deadline = time.monotonic() + 120
            while len(workers := _working_children(process.pid)) < 2:
                assert process.poll() is None and time.monotonic() < deadline
                time.sleep(0.05)
            yield process, workers
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


def _working_children(pid):
    """A worker's second thread starts just before it takes its first cell."""
    return [child for child in psutil.Process(pid).children() if child.num_threads() > 1]


def last_words(process):
    """Workers hold standard error open too, so this returns only when all of them have ended."""
    _, errors = process.communicate(timeout=30)
    assert "Traceback" not in errors
    return errors


def test_ctrl_c_ends_the_workers_and_says_how_to_resume(graph_file, tmp_path):
    with endless_experiment(graph_file, tmp_path) as (process, workers):
        assert [worker.environ()["OPENBLAS_NUM_THREADS"] for worker in workers] == ["1", "1"]
        os.killpg(process.pid, signal.SIGINT)
        assert "again to resume" in last_words(process)
        assert process.returncode == 130
        assert not any(worker.is_running() for worker in workers)


def test_a_killed_command_leaves_no_worker_and_no_lock(graph_file, tmp_path):
    with endless_experiment(graph_file, tmp_path) as (process, _):
        process.kill()
        last_words(process)
    with pytest.raises(InputError, match="with --repeats 10000000"):
        run_here(tmp_path, ["levels"])


def test_a_killed_worker_ends_the_run_with_the_reason(graph_file, tmp_path):
    with endless_experiment(graph_file, tmp_path) as (process, workers):
        workers[0].kill()
        assert "fewer --processes" in last_words(process)
        assert process.returncode == 1
