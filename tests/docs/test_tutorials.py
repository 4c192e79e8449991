"""Each tutorial is followed, with fewer repeats. A command that keeps running has its own shell."""

import os
import re
import signal
import socket
import subprocess
import sys
from contextlib import ExitStack, suppress
from pathlib import Path

import pytest

from tests.support.commands import environment
from tests.support.network import wait_for

ROOT = Path(__file__).parents[2]
READY = {"serve": "are at http", "agent": "users enrolled", "join": "of your 4 friends"}


def end_group(process):
    with suppress(ProcessLookupError):
        os.killpg(process.pid, signal.SIGKILL)
    process.wait()


def follow(role, folder):
    """All that each block printed, by the block's text."""
    page = (ROOT / f"docs/tutorial-{role}.md").read_text("utf-8")
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    variables = environment(PATH=path, FGRDP_ANALYST=f"http://127.0.0.1:{port}", no_proxy="*")
    logs = {}
    with ExitStack() as terminals:
        for language, block in re.findall(r"^```(sh|python)\n(.*?)^```", page, re.M | re.S):
            if "quickstart.py" in block or "activate" in block:
                continue
            text = block.replace(":8000", f":{port}").replace("serve", f"serve --port {port}")
            text = re.sub(
                r"(repeats[ =])5\b", r"\g<1>1", re.sub(r"(repeats[ =])100", r"\g<1>20", text)
            )
            # What a reader sends to the background goes to this block's log too.
            text = re.sub(r" > \S+ 2>&1 &$", "", text.strip())
            logs[block] = log = folder / f"terminal-{len(logs)}.log"
            process = subprocess.Popen(
                ["sh", "-ec", text] if language == "sh" else [sys.executable, "-c", text],
                cwd=folder, env=variables, stdout=terminals.enter_context(log.open("w")),
                stderr=subprocess.STDOUT, start_new_session=True,
            )  # fmt: skip
            terminals.callback(end_group, process)
            if lasting := re.search(rf"fgrdp ({'|'.join(READY)})", text):
                ready = READY[lasting[1]]
                wait_for(lambda: ready in log.read_text() or process.poll() is not None)  # noqa: B023
                assert process.poll() is None, log.read_text()
            else:
                assert process.wait() == 0, log.read_text()
    return {block: log.read_text() for block, log in logs.items()}


def printed(logs, command):
    return next(text for block, text in logs.items() if command in block)


def test_the_researcher_gets_the_same_error_from_the_command_and_from_python(tmp_path):
    logs = follow("researcher", tmp_path)
    errors = re.findall(r"^triangles .*? ([\d.]+)%", printed(logs, "--stat triangles"), re.M)
    at_1, at_2, alone = map(float, errors)
    assert at_2 < at_1 / 2 and alone < at_1
    assert 100 * float(printed(logs, "import fgrdp")) == pytest.approx(alone, abs=0.006)
    assert "8 or more" in printed(logs, "--stat stars")
    assert (tmp_path / "results/study-epsilon.png").exists()


def test_the_operator_asks_twice_and_the_users_are_charged_for_both(tmp_path):
    logs = follow("operator", tmp_path)
    assert "2,000 of 2,000 users are online" in printed(logs, "--dry-run")
    assert "used 3 of 20" in printed(logs, "fgrdp ledger")
    assert '"online":2000' in printed(logs, "curl")


def test_the_member_answers_one_query_declines_the_next_and_leaves(tmp_path):
    logs = follow("member", tmp_path)
    assert "3 of your 4 friends" in printed(logs, "fgrdp join")
    assert "301 users" in printed(logs, "--epsilon 1\n")
    refused = printed(logs, "--epsilon 10")
    assert "300 users" in refused and "1 of 20" in refused
    assert "You have left" in printed(logs, "fgrdp leave")


@pytest.mark.parametrize(
    "page",
    ["README.md", "docs/members.md", *sorted(ROOT.glob("docs/tutorial-*.md"))],
    ids=lambda page: Path(page).name,
)
def test_pages_for_beginners_need_no_words_of_the_protocol(page):
    text = (ROOT / page).read_text("utf-8").replace("eu-core", "")
    assert not re.findall(r"\b(?:owner|sides|core|bands?)\b", text)
