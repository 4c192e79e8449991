import numpy as np
import pytest

from fgrdp.experiments.cells import DEGREES, Cell, Job, measure
from fgrdp.experiments.degree_plot import draw_degrees
from fgrdp.experiments.outcomes import degree_outcome
from fgrdp.experiments.plots import as_png
from fgrdp.experiments.samples import draw_samples
from fgrdp.experiments.studies import choose_studies
from fgrdp.graphs.load import load_graph
from fgrdp_protocol.public.results import DegreeCount
from tests.lab.experiments.small import GRAPH, experiment, read_csv, run_here
from tests.support.degree_points import CASES, DISTRIBUTION, USERS, raw_point

[STUDY] = choose_studies(["degrees"])
COLUMNS = (
    "graph,study,statistic,protocol,private,series,x,users,edges,max_degree,epsilon_1,budgets,"
    "levels_of,strict_share,repeats,seed,exact,mean,bias,mse,rmse,relative_rmse,mre,coverage,"
    "strict_users,strict_ties,paper_mse"
)


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    out = tmp_path_factory.mktemp("degrees")
    return out, run_here(out, ["download", "degrees"])


@pytest.fixture
def rows(finished):
    return [row for row in finished[1] if row["study"] == "degrees"]


def test_each_row_is_a_point_of_the_distribution_beside_its_true_count(rows):
    assert {row["series"] for row in rows} == {"ε₁ = 0.1", "ε₁ = 0.5", "ε₁ = 1"}
    for row in rows:
        assert row["exact"] == np.sum(GRAPH.friends.sizes >= row["x"])
        # With one run, the mean is that run's estimate.
        assert row["mean"] == pytest.approx(row["value"] or 0)
        if row["low"] is not None and row["low"] < 0.5:
            assert row["told_from_zero"] == "no"
    assert {"yes", "no"} <= {row["told_from_zero"] for row in rows}


def test_only_this_study_has_more_columns(finished):
    def header(name):
        return ",".join(read_csv(finished[0] / f"study-{name}.csv")[0])

    assert header("download") == COLUMNS + ",version"
    assert header("degrees") == f"{COLUMNS},value,stderr,low,high,told_from_zero,version"


def test_it_resumes_without_measuring(finished, rows):
    assert run_here(finished[0], ["degrees"], measurer=None) == rows


def test_a_huge_budget_finds_the_exact_distribution():
    cell = Cell(DEGREES, "scaled", 100, (1e6,), (1.0,), "users")
    points = measure(Job(cell, seed=0, repeats=2), draw_samples(GRAPH, [100], 0)[100]).points
    assert [each.errors.mean for each in points] == pytest.approx([each.exact for each in points])
    assert points[0].exact > points[-1].exact > 0


def test_a_run_whose_list_ends_early_counts_as_finding_nobody():
    path = load_graph([(0, 1), (1, 2)]).graph
    counts = [DegreeCount(**raw_point(k, n, n - 1, n + 1)) for k, n in [(1, 3), (2, 1), (4, 2)]]
    outcome = degree_outcome([counts[:1], counts], path, {"strict_users": 0, "strict_ties": 0})
    found = [(p.exact, p.first_run, p.errors.mean, p.errors.coverage) for p in outcome.points]
    assert found == [(3, counts[0], 3, 1), (1, None, 0.5, 0.5), (0, None, 1, 0.5)]


def test_a_count_that_may_be_zero_is_a_bound_and_breaks_the_line(rows):
    own = [rows[0] | point | {"x": point["at_least"], "users": USERS} for point in DISTRIBUTION]
    panel = draw_degrees(STUDY, own).axes[0]

    def drawn(kind):
        return [line.get_xydata().tolist() for line in panel.lines if line.get_gid() == kind]

    shown = {1 << power: figures for power, (_, figures) in enumerate(CASES)}
    told = {x: figures for x, figures in shown.items() if figures[0] is not None}
    assert drawn("estimate") == [[[x, value]] for x, (value, _, _) in told.items()]
    assert drawn("interval") == [[[x, low], [x, high]] for x, (_, low, high) in told.items()]
    assert [top for top, _ in drawn("bound")] == [[x, shown[x][2]] for x in shown if x not in told]
    assert [start[0] for start, _ in drawn("step")] == [1, 2, 4, 8, 64]
    assert drawn("truth") == [[[row["x"], row["exact"]] for row in own]]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("exact_series", [["ε₁ = 1"], ["ε₁ = 0.1", "ε₁ = 0.5", "ε₁ = 1"]])
def test_panels_with_no_error_can_be_drawn(rows, exact_series):
    exact = [row | {"mre": 0} if row["series"] in exact_series else row for row in rows]
    assert as_png(STUDY, exact).startswith(b"\x89PNG")


def test_the_command_runs_this_study_alone(graph_file, tmp_path, capsys):
    flags = "--study", "degrees", "--repeats", 2, "--processes", 1
    assert experiment(graph_file, "--out", tmp_path, *flags) == 0
    assert (tmp_path / "study-degrees.png").read_bytes().startswith(b"\x89PNG")
    assert "Warning" not in capsys.readouterr().err
