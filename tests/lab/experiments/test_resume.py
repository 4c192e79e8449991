import json
import shutil
from dataclasses import replace
from unittest.mock import patch

import pytest

from fgrdp.experiments.run import settings_for
from fgrdp.experiments.store import digest_of, opened_store, write_whole
from fgrdp.graphs.load import load_graph
from fgrdp_protocol.errors import InputError, RunError
from tests.lab.experiments.small import GRAPH, measure_here, recording, run_here

SETTINGS = settings_for(GRAPH, None, seed=0, repeats=1)


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    out = tmp_path_factory.mktemp("finished")
    return out, run_here(out, ["levels"])


@pytest.fixture
def out(finished, tmp_path):
    return shutil.copytree(finished[0], tmp_path / "out")


def cell_files(out):
    return sorted(set((out / "resume").glob("*.json")) - {out / "resume/settings.json"})


def test_an_interrupted_run_goes_on_where_it_stopped_and_gives_the_same_bytes(finished, tmp_path):
    def interrupted(jobs, samples):
        yield from measure_here(jobs[::-1][:10], samples)
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run_here(tmp_path, ["levels"], interrupted)
    run_here(tmp_path, ["levels"], recording(cells := []))
    assert len(cells) == len(cell_files(finished[0])) - 10
    name = "study-levels.csv"
    assert (tmp_path / name).read_bytes() == (finished[0] / name).read_bytes()


def test_studies_share_cells_and_the_choice_of_studies_changes_no_number(finished, tmp_path):
    rows = run_here(tmp_path, ["epsilon", "levels"], recording(cells := []))
    assert [row for row in rows if row["study"] == "levels"] == finished[1]
    # For each statistic: three protocols at six budgets, and two at five counts of levels. The
    # baseline of the second study is already a cell of the first.
    assert len(cells) == 3 * (3 * 6 + 2 * 5)


def test_a_finished_experiment_writes_its_tables_again_without_measuring(finished, out):
    (out / "study-levels.csv").unlink()
    assert run_here(out, ["levels"], measurer=None) == finished[1]
    assert (out / "study-levels.csv").exists()


def test_damaged_misplaced_and_foreign_cells_are_measured_again(finished, out):
    cut, empty, odd, misplaced, foreign, unfinished, whole, *_ = cell_files(out)
    cut.write_bytes(cut.read_bytes()[:200])
    empty.write_bytes(b"")
    odd.write_text("[1]")
    shutil.copy(whole, misplaced)
    foreign.write_text(foreign.read_text().replace('"seed": 0', '"seed": 1'))
    unfinished.rename(unfinished.with_name(f".{unfinished.name}.draft"))
    assert run_here(out, ["levels"], recording(cells := [])) == finished[1]
    assert len(cells) == 6
    assert not list(out.rglob("*.draft"))


def test_a_write_that_is_cut_short_leaves_the_old_file(tmp_path):
    path = tmp_path / "table.csv"
    write_whole(path, b"old")
    with (
        patch("os.fsync", side_effect=OSError(28, "No space left on device")),
        pytest.raises(RunError, match=r"table\.csv: No space left"),
    ):
        write_whole(path, b"new")
    assert path.read_bytes() == b"old"


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"graph": "0" * 64}, "on another graph"),
        ({"users": 50}, "on 100 users"),
        ({"seed": 1}, "with --seed 0"),
        ({"repeats": 2}, "with --repeats 1"),
    ],
)
def test_another_experiment_is_refused_and_nothing_is_lost(finished, out, change, message):
    with pytest.raises(InputError, match=message), opened_store(out, replace(SETTINGS, **change)):
        pass
    assert run_here(out, ["levels"], measurer=None) == finished[1]


def test_a_graph_is_known_by_its_ties_and_not_by_how_they_were_written():
    def digest(ties):
        return digest_of(load_graph(ties).graph)

    assert digest([(1, 2), (3, 4)]) == digest([(4, 3), (2, 1), (1, 2)])
    assert digest([(1, 2), (3, 4)]) != digest([(1, 3), (2, 4)])


@pytest.mark.parametrize(
    ("text", "message"),
    [(json.dumps({"format": 2}), "format 2; upgrade fgrdp"), ("{", "damaged"), ("[]", "damaged")],
)
def test_settings_that_cannot_be_read_are_refused(out, text, message):
    (out / "resume/settings.json").write_text(text)
    with pytest.raises(InputError, match=message):
        run_here(out, ["levels"])


def test_two_experiments_cannot_use_one_folder_at_once(out):
    with opened_store(out, SETTINGS), pytest.raises(InputError, match="another experiment is run"):
        run_here(out, ["levels"])
