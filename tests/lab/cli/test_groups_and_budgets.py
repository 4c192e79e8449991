import csv
import io
import json

import networkx as nx
import pandas as pd
import pytest
from typer.testing import CliRunner

import fgrdp
from fgrdp.cli.main import app
from fgrdp.graphs.groups import load_groups

KARATE = nx.karate_club_graph()
IDS = ["ann", "bo", "cy", "7"]


@pytest.fixture
def graph(tmp_path):
    nx.write_edgelist(KARATE, path := tmp_path / "graph.txt", data=False)
    return path


def command(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def read(tmp_path, text, **options):
    (path := tmp_path / "groups.csv").write_text(text, "utf-8")
    return load_groups(path, IDS, **options)


@pytest.mark.parametrize(
    "text",
    [
        "ann,Sales\nbo,NA\n7,Sales\n",
        "user,group\nann,Sales\nbo,NA\ncy,\n7.0,Sales\n",
        "Staff list\n\nid;department\nann;Sales\nbo;NA\n7;Sales\n",
        "group\tuser\tage\nSales\tann\t30\nNA\tbo\t41\nSales\t7\t50\n",
    ],
)
def test_forms_of_a_groups_file(tmp_path, text):
    assert read(tmp_path, text)[0] == {"ann": "Sales", "bo": "NA", "7": "Sales"}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("anne,Sales\nbo,Sales\n", "line 1: 'anne' is not a user"),
        ("ann,a\nann,b\n", "line 2: 'ann' is in 'b' here and in 'a' above"),
        ("user,team,country\nann,a,FR\n", "not clear"),
        ("ann,bo,a\n", "not clear"),
        (f"ann,{'x' * 101}\n", "up to 100 characters"),
        ("user,group\n", "gives no user"),
    ],
)
def test_a_doubtful_groups_file_is_refused(tmp_path, text, cause):
    with pytest.raises(fgrdp.InputError, match=cause):
        read(tmp_path, text)


def test_an_operators_file_may_list_people_who_have_not_enrolled(tmp_path):
    labels, [warning] = read(tmp_path, "ann,a\nzed,a\n", may_be_absent=True)
    assert labels == {"ann": "a"} and "'zed'" in warning


def test_groups_that_look_alike_get_a_warning(tmp_path):
    assert "taken for two groups" in read(tmp_path, "ann,Sales\nbo,sales\n")[1][0]


def test_a_series_with_gaps_is_a_mapping():
    assert load_groups(pd.Series({"ann": 1, "bo": None, 7: 2}), IDS)[0] == {"ann": "1", "7": "2"}


def test_the_terminal_shows_both_and_hides_cells_that_may_be_zero(graph, tmp_path):
    names = {"Mr. Hi": "[red]:smile:", "Officer": "Officer"}
    rows = [f"{user},{names[club]}" for user, club in KARATE.nodes(data="club")]
    (groups := tmp_path / "groups.csv").write_text("\n".join([*rows[:-1], "33,alone"]))
    shown = " ".join(
        command("simulate", graph, "--groups", groups, "--epsilon", 1e6).stdout.split()
    )
    assert "[red]:smile: 17 26 ± 0 35 ± 0" in shown and "[red]:smile: (within) 35 35 to 35" in shown
    assert "alone (within)" not in shown and "1 pair cannot be told from zero" in shown
    found = json.loads(command("inspect", graph, "--groups", groups, "--json").stdout)
    assert found == fgrdp.inspect(graph, groups=groups) and found["groups"][0]["triangles"] == 26


def test_budgets_are_compared_in_one_table_and_each_as_it_would_be_alone(graph, tmp_path):
    flags = ["simulate", graph, "--stat", "stars", "--k", 2, "--repeats", 20, "--seed", 1]
    both = [*flags, "--epsilon", 0.5, "--epsilon", "1,2"]
    shown = command(*both, "--plot", plot := tmp_path / "errors.png").stdout
    assert [line.split()[:2] for line in shown.splitlines()[5:]] == [
        [name, budget] for name in ("edges", "2-stars") for budget in ("0.5", "1,2")
    ]
    assert plot.read_bytes().startswith(b"\x89PNG")
    rows = list(csv.DictReader(io.StringIO(command(*both, "--csv").stdout)))
    alone = json.loads(command(*flags, "--epsilon", 0.5, "--json").stdout)
    assert float(rows[0]["rmse"]) == alone["summary"]["edges"]["rmse"]
    assert list(pd.DataFrame(alone["rows"]).columns) == list(rows[0])


def test_the_budget_that_is_found_gives_the_error():
    found = fgrdp.simulate(KARATE, 1, stat="stars", k=1, target_error=0.05, repeats=60, seed=1)
    needed = found["needed"][0]
    again = fgrdp.simulate(KARATE, needed["epsilon"], stat="stars", k=1, repeats=300, seed=2)
    assert 0.035 < again["summary"]["edges"]["relative_rmse"] < 0.065


def test_python_warns_that_a_list_of_budgets_makes_levels():
    with pytest.warns(UserWarning, match="at random.*compare") as caught:
        fgrdp.simulate(KARATE, [0.5, 1])
    assert caught[0].filename == __file__
    found = fgrdp.simulate(KARATE, compare=[0.5, 1], stat="triangles", repeats=2)
    assert [row["epsilon"] for row in found["rows"]] == [0.5, 1]
