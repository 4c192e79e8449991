"""Whatever a common library writes is read to the right counts or refused with its cause."""

import re

import igraph
import networkx as nx
import pandas as pd
import pytest

from fgrdp.graphs.load import load_graph
from fgrdp_protocol.errors import InputError
from fgrdp_reading.options import ReadOptions
from tests.lab.graphs.samples import counts_of, random_graph, true_counts
from tests.lab.graphs.writers import IGRAPH, NETWORKX, WRITERS

# With two edges, a table of edges and its transpose can be the very same file.
GRAPHS = [graph for graph in map(random_graph, range(24)) if graph.size() > 2]
AMBIGUITIES = {
    "--format matrix for a matrix": ("matrix|adjacency", ReadOptions(format="matrix")),
    "--columns 2,3 if column 1 holds times": ("no header", ReadOptions(columns=(2, 3))),
    "--columns 1,2 if column 3 holds weights": ("", ReadOptions(columns=(1, 2))),
    "--columns 1,2 for edges": ("", ReadOptions(columns=(1, 2))),
}
"""The advice in a message, the writers for which its condition holds, and that advice followed."""

pytestmark = pytest.mark.filterwarnings("ignore")


@pytest.mark.parametrize("name", WRITERS)
def test_no_file_is_misread(tmp_path, name):
    writer, path, unaided = WRITERS[name], tmp_path / "graph", 0
    if writer.refusal:
        for graph in GRAPHS[:5]:
            writer.write(graph, path)
            with pytest.raises(InputError, match=f"graph: .*{writer.refusal}"):
                load_graph(path)
        return
    for graph in GRAPHS:
        writer.write(graph, path)
        try:
            loaded = load_graph(path)
            unaided += 1
        except InputError as error:
            if "edge_index" in name and "transpose" in str(error) and graph.size() == 3:
                continue
            fitting = [
                options
                for advice, (writers, options) in AMBIGUITIES.items()
                if advice in str(error) and re.search(writers, name)
            ]
            assert fitting, error
            loaded = load_graph(path, fitting[0])
        assert counts_of(loaded) == true_counts(graph, writer.keeps_loners), graph.edges
    assert unaided > 0.75 * len(GRAPHS) or name == "pd.to_csv no header"


def test_every_writer_of_the_graph_libraries_is_tried():
    for library, tried in ((nx, NETWORKX), (igraph.Graph, IGRAPH)):
        assert {name for name in dir(library) if name.startswith("write_")} <= tried.keys()


@pytest.mark.parametrize(
    "name",
    [
        *["nx.write_multiline_adjlist", "nx.write_graph6", "nx.write_sparse6", "ig.write_leda"],
        *["ig.write_lgl", "pd.to_feather", "pd.to_orc", "pd.to_stata", "dl"],
    ],
)
def test_the_conversion_that_a_refusal_gives_works(tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    graph, path = nx.karate_club_graph(), tmp_path / "saved"
    if name == "dl":
        rows = "".join(f"{left + 1} {right + 1}\n" for left, right in graph.edges)
        path.write_text(f"DL n=34\nformat = edgelist1\ndata:\n{rows}")
    else:
        WRITERS[name].write(graph, path)
    with pytest.raises(InputError) as refusal:
        load_graph(path)
    [code] = re.findall("`(.*)`", str(refusal.value))
    exec(code, {"networkx": nx, "igraph": igraph, "pandas": pd, "path": str(path)})
    [converted] = tmp_path.glob("graph.*")
    assert counts_of(load_graph(converted)) == true_counts(graph)
