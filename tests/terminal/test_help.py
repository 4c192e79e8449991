"""Every command's help reads as a command line's, with nothing of Python or Typer in it."""

import re
import subprocess
import sys

import pytest
import typer.main
from typer.testing import CliRunner

from fgrdp.cli.main import app
from fgrdp_client.commands.main import member_app
from fgrdp_protocol import __version__

APPS = {"whole": app, "member": member_app()}
PAGES = [
    (install, command)
    for install, each in APPS.items()
    for command in ["", *typer.main.get_command(each).commands]
]
BLEMISHES = {
    "a type in angle brackets": r"<[a-z][^>]*>",
    "a type for a value's name": r"--[a-z-]+ +(str|int|float|bool|path|list)\b",
    "doubled brackets or braces": r"\[\[|\]\]|[{}]",
    "doubled dots": r"\.\.\.\]\.\.\.|\.{4}",
    "an inequality in x": r"x[<>]=",
    "a Python value": r"\b(None|True|False)\b",
}


def run(install, *words):
    return CliRunner().invoke(APPS[install], words, prog_name="fgrdp", env={"COLUMNS": "200"})


def help_of(install, command):
    done = run(install, *command.split(), "--help")
    assert done.exit_code == 0
    return re.sub(r"\x1b\[[0-9;]*m", "", done.output)


@pytest.mark.parametrize(("install", "command"), PAGES)
def test_the_help_has_no_blemish(install, command):
    text = help_of(install, command)
    assert "--help" in text
    assert not [kind for kind, pattern in BLEMISHES.items() if re.search(pattern, text)], text


@pytest.mark.parametrize(("install", "command"), PAGES)
def test_the_command_and_all_that_it_takes_are_explained(install, command):
    group = typer.main.get_command(APPS[install])
    found = group.commands[command] if command else group
    assert found.help
    assert not [each.name for each in found.params if not (each.help or each.hidden)]


@pytest.mark.parametrize(
    ("command", "pattern"),
    [
        ("run", r"fgrdp run \[OPTIONS\] \[GRAPH\] "),
        ("inspect", r"fgrdp inspect \[OPTIONS\] GRAPH "),
        ("invite", r"fgrdp invite \[OPTIONS\] \[USER\]\.\.\. "),
        ("agent", r"fgrdp agent \[OPTIONS\] VIEWS\.\.\. "),
        ("run", r"--json +Print one"),
        ("run", r"--strict-when +both\|either "),
        ("join", r"--level +N .*\[1 to 64\]"),
    ],
)
def test_the_help_says_what_to_type(command, pattern):
    assert re.search(pattern, help_of("whole", command))


def test_a_range_still_holds_after_its_help_was_shown():
    help_of("whole", "results")
    done = run("whole", "results", "--limit", "0")
    assert done.exit_code == 2 and "Invalid value" in done.output


@pytest.mark.parametrize("install", APPS)
def test_both_installs_tell_the_version(install):
    done = run(install, "--version")
    assert (done.exit_code, done.output) == (0, f"fgrdp {__version__}\n")


def test_the_help_loads_nothing_slow_and_of_the_server_only_its_commands():
    command = [sys.executable, "-X", "importtime", "-m", "fgrdp", "--help"]
    report = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    loaded = {line.split("|")[-1].strip() for line in report.splitlines()}
    assert not loaded & {"fastapi", "httpx", "numpy", "pydantic", "sqlalchemy"}
    folders = {name.split(".")[1] for name in loaded if name.startswith("fgrdp_server.")}
    assert folders == {"commands", "config"}
