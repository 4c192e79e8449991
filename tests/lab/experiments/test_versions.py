"""Folders that earlier releases wrote, on a ring of 12 with `--repeats 1`, cut to a few cells."""

import json
import shutil
from collections import Counter
from pathlib import Path

import pytest

from fgrdp.experiments import run
from fgrdp.experiments.plots import as_png
from fgrdp.experiments.studies import choose_studies
from fgrdp.graphs.load import load_graph
from tests.lab.experiments.small import experiment, measure_here, read_csv, recording, run_here

TIES = [(user, (user + 1) % 12) for user in range(12)]
EITHER, SECOND = "0.1.0 (abc79a7 or 3f7920f)", "0.1.0 (3f7920f)"


def copied(release, out):
    shutil.copytree(Path(__file__).with_name(release), out / "resume")
    return contents(out)


def contents(out):
    return {path.name: path.read_bytes() for path in (out / "resume").glob("*.json")}


def run_ring(out, measurer=measure_here, version="7.0", **options):
    names, ring = ["levels", "download", "degrees"], load_graph(TIES).graph
    return run_here(out, names, measurer, ring, version=version, **options)


@pytest.mark.parametrize("version", ["7.0", "0.1.0"])
@pytest.mark.parametrize(
    ("release", "makers"),
    [
        ("first-release", {"levels": EITHER}),
        ("second-release", {"levels": EITHER, "download": SECOND, "degrees": SECOND}),
    ],
)
def test_earlier_cells_are_kept_and_their_rows_say_who_measured_them(
    tmp_path, release, makers, version
):
    stored = copied(release, tmp_path)
    rows = run_ring(tmp_path, recording(cells := []), version)
    assert len(contents(tmp_path)) == len(stored) + len(cells)
    earlier = [row for row in rows if row["version"] != version]
    assert {row["study"]: row["version"] for row in earlier} == makers
    outcomes = [json.loads(text).get("outcome", {}) for text in stored.values()]
    means = [outcome["mean"] for outcome in outcomes if "mean" in outcome]
    means += [point["errors"]["mean"] for each in outcomes for point in each.get("points", [])]
    assert sorted(row["mean"] for row in earlier) == sorted(means)
    for study in makers:
        assert list(read_csv(tmp_path / f"study-{study}.csv")[0])[-1] == "version"


def test_remeasuring_loses_nothing_when_interrupted_and_ends_as_a_fresh_folder_does(tmp_path):
    def interrupted(jobs, samples):
        assert len(jobs) == 3
        yield from measure_here(jobs[:1], samples)
        raise KeyboardInterrupt

    out = tmp_path / "earlier"
    stored = copied("second-release", out)
    run_ring(out)
    table = (out / "study-levels.csv").read_bytes()
    with pytest.raises(KeyboardInterrupt):
        run_ring(out, interrupted, remeasure=True)
    assert (out / "study-levels.csv").read_bytes() == table
    assert {row["version"] for row in run_ring(out, measurer=None)} == {"7.0", SECOND}
    rows = run_ring(out, recording(cells := []), remeasure=True)
    assert len(cells) == 2
    assert rows == run_ring(out, measurer=None) == run_ring(tmp_path / "fresh")
    assert stored.items() <= contents(out).items()


def test_a_later_version_names_the_cells_of_this_one(tmp_path):
    rows = run_ring(tmp_path)
    assert run_ring(tmp_path, measurer=None, version="8.0") == rows
    again = run_ring(tmp_path, version="8.0", remeasure=True)
    assert Counter(row["version"] for row in again) == {"8.0": len(rows)}


def test_a_plot_says_when_it_mixes_versions(tmp_path):
    copied("first-release", tmp_path)
    mixed = [row for row in run_ring(tmp_path) if row["study"] == "levels"]
    [study] = choose_studies(["levels"])
    assert as_png(study, mixed) != as_png(study, [row | {"version": "7.0"} for row in mixed])


def test_the_command_names_the_earlier_version_until_its_cells_are_remeasured(
    tmp_path, capsys, monkeypatch
):
    monkeypatch.setattr(run, "VERSION", "7.0")
    copied("first-release", tmp_path)
    (ring := tmp_path / "ring.txt").write_text("".join(f"{a} {b}\n" for a, b in TIES))
    flags = ring, "--out", tmp_path, "--study", "levels", "--repeats", 1, "--processes", 1
    assert experiment(*flags) == 0
    printed = capsys.readouterr().err
    assert f"fgrdp {EITHER} measured 1 of 45 rows" in printed
    assert "--remeasure" in printed
    assert experiment(*flags, "--remeasure") == 0
    printed = capsys.readouterr().err
    assert "Measuring 1 cell;" in printed
    assert "0.1.0" not in printed
    assert {row["version"] for row in read_csv(tmp_path / "study-levels.csv")} == {"7.0"}
