import json
import subprocess
import sys

import pytest
import typer
from typer.testing import CliRunner

from fgrdp.cli.inspect import inspect
from fgrdp_protocol.errors import InputError
from fgrdp_terminal.flag_groups import with_groups


def run(contents, *flags):
    app = typer.Typer()
    app.command()(with_groups(inspect))
    return CliRunner().invoke(app, ["-", *flags], input=contents, catch_exceptions=False)


def test_json_has_the_counts_and_the_reading_while_warnings_go_elsewhere():
    result = run("My club\n1,2\n2,3\n3,1\n2,1\n4,4\n", "--json", "--k", "2,4")
    document = json.loads(result.stdout)
    reading = document.pop("reading")
    assert document == {
        "users": 4,
        "edges": 3,
        "max_degree": 2,
        "triangles": 1,
        "2-stars": 3,
        "4-stars": 0,
        "clustering": 1.0,
    }
    assert (reading["self_loops"], reading["reversed_pairs"]) == (1, 1)
    assert "'My club' was skipped" in result.stderr


def test_the_reading_flags_reach_the_reader():
    flags = "--skip-lines 1 --header --delimiter : --columns who,3 --ids number --encoding cp1250"
    result = run("x:y\nn:who:whom\n1:07:8\n2:7:9\n", "--json", "--format", "edges", *flags.split())
    assert json.loads(result.stdout)["2-stars"] == 1


def test_ids_are_never_taken_for_markup():
    assert "'[/b]x', '[red]y'" in run("[/b]x,[red]y\n").stdout


@pytest.mark.parametrize("sizes", ["0", "two", "", "2,100000"])
def test_bad_star_sizes_are_refused(sizes):
    with pytest.raises(InputError, match="--k"):
        run("1 2\n", "--k", sizes)


def test_a_plain_edge_list_loads_no_heavy_library():
    script = """
import sys, fgrdp.cli.inspect
assert "numpy" not in sys.modules
from fgrdp.graphs import exact, levels, load
exact.exact_counts(load.load_graph("-").graph)
print(sorted({"networkx", "numba", "openpyxl", "scipy"} & set(sys.modules)))
"""
    result = subprocess.run([sys.executable, "-c", script], input=b"1 2\n", capture_output=True)
    assert result.stdout.strip() == b"[]", result.stderr
