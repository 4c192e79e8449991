"""The manual's examples, links and tables are checked against the product."""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path
from typing import get_args

import networkx as nx
import pytest
import typer

import fgrdp as api
from fgrdp.cli.main import app
from fgrdp_protocol.public.messages import RefusalType
from fgrdp_protocol.public.results import Result
from fgrdp_server.api.problems import STATUS
from tests.support.commands import environment, in_background
from tests.support.network import TOKEN, Network, wait_for

ROOT = Path(__file__).parents[2]
PAGES = {
    str(path.relative_to(ROOT)): path.read_text("utf-8")
    for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
}


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", PAGES[page], re.MULTILINE | re.DOTALL)


def shell_lines(page):
    fenced = "".join(blocks(page, "sh")).replace("\\\n", " ").splitlines()
    return fenced + re.findall(r"^    (fgrdp .*)", PAGES[page], re.MULTILINE)


def test_every_command_in_the_manual_is_accepted_by_the_parser():
    commands, checked = typer.main.get_command(app).commands, 0
    for page in PAGES:
        for line in shell_lines(page):
            line = re.sub(r"\$n|\$\(cat \S+\)", "10", line)
            if found := re.search(r"(?:^|\s)fgrdp ([^&)<>]*)", line):
                name, *arguments = shlex.split(found[1], comments=True)
                commands[name].make_context(name, arguments)
                checked += 1
    assert checked > 30


@pytest.mark.parametrize("page", PAGES)
def test_every_link_leads_somewhere(page):
    for target in re.findall(r"\]\((?!http)([^)]+)\)", PAGES[page]):
        file, _, anchor = target.partition("#")
        path = (ROOT / page).parent / file if file else ROOT / page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
    assert page == "README.md" or f"({page})" in PAGES["README.md"]


def test_the_http_reference_lists_every_route_and_error(network):
    page, paths = PAGES["docs/http.md"], network.http.get("/openapi.json").json()["paths"]
    routes = {f"{method.upper()} {path}" for path in paths for method in paths[path]}
    assert set(re.findall(r"^\| `([A-Z]+ /[^`]*)`", page, re.MULTILINE)) == routes
    for refusal in get_args(RefusalType):
        assert f"| `{refusal}` |" in page
    for name, status in STATUS.items():
        assert re.search(rf"^\| [\d, ]*{status}.*`{name}`", page, re.MULTILINE)


def test_the_sample_result_has_the_fields_of_a_real_one():
    [sample] = blocks("docs/cli.md", "json")
    assert Result.model_validate_json(sample).model_dump() == json.loads(sample)


@pytest.mark.skipif(not shutil.which("curl"), reason="the examples use curl")
@pytest.mark.parametrize("page", ["README.md", "docs/cli.md", "docs/http.md"])
def test_the_examples_run_as_written(page, tmp_path):
    graph = nx.karate_club_graph()
    nx.write_edgelist(graph, tmp_path / "graph.txt", data=False)
    (tmp_path / "levels.csv").write_text("user,level\n0,1\n33,1\n")
    rows = (f"{user},{club}\n" for user, club in graph.nodes(data="club"))
    (tmp_path / "departments.csv").write_text("user,group\n" + "".join(rows))
    # Compose has deploy/check, and the audit has tests of its own.
    lines = [line for line in shell_lines(page) if re.match("curl|fgrdp (?!audit)", line)]
    examples = [["sh", "-c", line.replace("curl -s", "curl -sf")] for line in lines]
    examples += [[sys.executable, "-c", code] for code in blocks(page, "python")]
    assert examples

    with (
        Network(tmp_path, long_poll_seconds=5) as network,
        api.Analyst(network.url, TOKEN) as analyst,
    ):
        path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
        variables = environment(
            FGRDP_TOKEN=TOKEN, FGRDP_ANALYST=network.url, PATH=path, no_proxy="*"
        )
        with in_background("agent", *network.split(graph), "--analyst", network.url):
            wait_for(lambda: analyst.network()["online"] == len(graph))
            for *command, text in examples:
                text = text.replace("http://127.0.0.1:8000", network.url)
                text = re.sub(r"(repeats[ =])\d+", r"\g<1>2", text)
                done = subprocess.run(
                    [*command, text], cwd=tmp_path, env=variables, capture_output=True, text=True
                )
                assert done.returncode == 0 and done.stdout, (text, done.stderr)
