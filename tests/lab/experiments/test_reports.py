import csv
import io

import pytest

from fgrdp.experiments.plots import as_png, draw
from fgrdp.experiments.studies import choose_studies
from fgrdp.experiments.tables import as_csv
from fgrdp.graphs.exact import exact_counts
from tests.lab.experiments.small import GRAPH, run_here

[STUDY] = choose_studies(["strict-edges"])


@pytest.fixture(scope="module")
def rows(tmp_path_factory):
    return run_here(tmp_path_factory.mktemp("out"), [STUDY.name])


def test_the_plain_mse_and_the_papers_stand_under_their_own_names(rows):
    exact = exact_counts(GRAPH)
    for row in rows:
        # With one run, the mean is that run's estimate.
        error = row["mean"] - exact[row["statistic"]]
        assert row["exact"] == exact[row["statistic"]]
        assert row["mse"] == pytest.approx(error**2)
        assert row["paper_mse"] == pytest.approx(error**2 / row["exact"])
        assert row["mre"] == pytest.approx(abs(error) / row["exact"])


def test_protocols_that_got_the_true_maximum_degree_are_marked(rows):
    marks = {(row["protocol"], row["private"]) for row in rows}
    assert marks == {("uniform", "no"), ("paper", "no"), ("scaled", "yes")}
    [legend] = draw(STUDY, rows).legends
    marked = [text.get_text() for text in legend.texts if "not private" in text.get_text()]
    assert [label.split()[0] for label in marked] == ["uniform", "paper"]


def written_name(name):
    [row] = csv.DictReader(io.StringIO(as_csv([{"graph": name, "bias": -1.5}]).decode(), ""))
    assert row["bias"] == "-1.5"
    return row["graph"]


@pytest.mark.parametrize("name", ["=1+1.csv", "+a", "-a", "@a", " =a", "007", "1e5", "3-4"])
def test_a_name_that_a_spreadsheet_would_evaluate_stays_text(name):
    assert written_name(name) == f"'{name}"


@pytest.mark.parametrize("name", ["2024-ties.csv", 'a,"b".txt', "朋友.csv"])
def test_other_names_are_written_as_they_are(name):
    assert written_name(name) == name


def test_control_characters_in_a_name_are_spelled_out():
    assert written_name("\ta\n") == "'\\ta\\n"


def test_each_panel_shows_its_rows_on_a_log_scale(rows):
    panels = iter(draw(STUDY, rows).axes)
    for metric in ("mse", "mre"):
        for statistic in ("triangles", "2-stars", "3-stars"):
            axes = next(panels)
            drawn = [tuple(point) for line in axes.lines for point in line.get_xydata()]
            wanted = [(row["x"], row[metric]) for row in rows if row["statistic"] == statistic]
            assert sorted(drawn) == sorted(wanted)
            assert (len(axes.lines), axes.get_yscale()) == (6, "log")


@pytest.mark.filterwarnings("error")
def test_any_name_can_be_drawn(rows):
    named = [row | {"graph": r"$\nonsense{$ 朋友.csv"} for row in rows]
    assert as_png(STUDY, named).startswith(b"\x89PNG")


def test_one_user_one_tie_and_one_run_are_in_the_singular(rows):
    figure = draw(STUDY, [row | {"users": 1, "edges": 1} for row in rows])
    assert "friends.txt: 1 user, 1 tie, 1 run a point" in [t.get_text() for t in figure.texts]
