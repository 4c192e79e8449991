"""The terminal's words agree with their counts."""

import networkx as nx
import pytest

import fgrdp
from fgrdp.cli.display import show_queries, show_simulation
from fgrdp.cli.preview import show_preview

PREVIEW = {
    "levels": [], "rounds": ["joining"], "upload_bytes": 10, "download_bytes": 10,
    "matrix_bytes": 0, "problem": None, "forecast": {"why_not": "no query has finished"},
}  # fmt: skip
COUNTS = ["online", "enrolled", "would_decline", "unknown_limits", "silent", "old_agents"]


@pytest.mark.parametrize(
    ("count", "phrases"),
    [
        (1, ["1 user is online", "her budget", "1 has not", "1 has long", "she joins", "agent is"]),
        (
            2,
            ["2 users are", "their budget", "2 have not", "2 have long", "they join", "agents are"],
        ),
    ],
)
def test_a_preview_speaks_of_one_user_and_of_many(capsys, count, phrases):
    preview = PREVIEW | dict.fromkeys(COUNTS, count)
    show_preview(preview, 60, as_json=False)
    show_preview(preview | {"left_out": count}, 60, as_json=False)
    printed = capsys.readouterr().out
    assert [phrase for phrase in phrases if phrase not in printed] == []


def test_one_user_and_one_triangle_are_in_the_singular(capsys):
    show_simulation(fgrdp.simulate(nx.empty_graph(1), seed=0), as_json=False)
    assert "1 user, protocol scaled" in capsys.readouterr().out

    query = {
        "id": "q", "created_at": 0, "status": "done", "question": {"stat": "all", "epsilon": [1]},
        "result": {"users": 3, "estimates": {"triangles": {"value": 1.2}}},
    }  # fmt: skip
    show_queries([query], as_json=False)
    assert capsys.readouterr().out.split()[-2:] == ["1", "triangle"]
