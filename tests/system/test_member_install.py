"""Both distributions build from their sdists, and the member's works with nothing of the other."""

import os
import subprocess
import sys
import tarfile
import tomllib
from importlib.metadata import distribution, packages_distributions
from pathlib import Path
from shutil import copy, copytree, ignore_patterns
from zipfile import ZipFile

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import fgrdp
from fgrdp_protocol import __version__
from member import hatch_build
from tests.support.commands import environment
from tests.support.network import HUGE, TOKEN, wait_for

ROOT = Path(__file__).parents[2]
BUILD = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["hatch"]["build"]
PACKAGES = BUILD["targets"]["wheel"]["packages"]
NO_CACHES = ignore_patterns("__pycache__", ".*")
STRAYS = [
    "token",
    "friends.csv",
    "notes.py",
    ".venv/lib/module.py",
    "shards/shard-0/0-0.json",
    "member/token",
    "member/fgrdp_member/token",
    "client/fgrdp_client/ledger.sqlite",
    "server/fgrdp_server/dashboard/token",
]
WITHOUT = """
import runpy, sys
sys.modules.update(dict.fromkeys(sys.argv.pop(1).split()))
runpy.run_path(sys.argv.pop(1), run_name="__main__")
"""


@pytest.fixture(scope="module")
def clone(tmp_path_factory):
    """One that has been worked in."""
    folder = tmp_path_factory.mktemp("clone")
    for name in [*PACKAGES, "member"]:
        copytree(ROOT / name, folder / name, ignore=NO_CACHES)
    for name in ["pyproject.toml", "README.md", "constraints.txt"]:
        copy(ROOT / name, folder)
    for name in STRAYS:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text("a stray secret")
    return folder


def build(*arguments):
    subprocess.run([sys.executable, "-m", "build", "--no-isolation", *arguments], check=True)


@pytest.fixture(scope="module")
def built(clone, tmp_path_factory):
    """`build` makes each wheel from its sdist, which it unpacks away from the clone."""
    folder = tmp_path_factory.mktemp("built")
    for project in (clone, clone / "member"):
        build("--outdir", folder, project)
    return folder


@pytest.fixture(scope="module")
def installed(built, tmp_path_factory):
    folder = tmp_path_factory.mktemp("installed")
    pip = [sys.executable, "-m", "pip", "install", "-q", "--no-deps", "--no-index"]
    subprocess.run([*pip, "--target", folder, wheel(built, "fgrdp_member")], check=True)
    return folder


def wheel(folder, name):
    return folder / f"{name}-{__version__}-py3-none-any.whl"


def files_of(folder, name):
    with ZipFile(wheel(folder, name)) as archive:
        return set(archive.namelist())


def needed(requirements, extras=()):
    """The names of these distributions, and of all that they bring along."""
    names = set()
    for each in map(Requirement, requirements):
        if not each.marker or any(each.marker.evaluate({"extra": e}) for e in ["", *extras]):
            further = distribution(each.name).requires or []
            names |= {canonicalize_name(each.name)} | needed(further, each.extras)
    return names


def test_the_two_wheels_share_no_file(built):
    assert not files_of(built, "fgrdp") & files_of(built, "fgrdp_member")


def test_the_whole_wheel_has_every_file_of_the_packages(built):
    wanted = {
        path.relative_to((ROOT / package).parent).as_posix()
        for package in PACKAGES
        for path in (ROOT / package).rglob("[!.]*")
        if path.is_file() and "__pycache__" not in path.parts
    }
    assert {name for name in files_of(built, "fgrdp") if ".dist-info/" not in name} == wanted


def test_the_members_wheel_has_no_lab_server_or_reader_of_graphs(built):
    files = {name for name in files_of(built, "fgrdp_member") if ".dist-info/" not in name}
    inside = {Path(name).relative_to("fgrdp_member").parts for name in files}
    packages = {"fgrdp_protocol", "fgrdp_reading", "fgrdp_terminal", "fgrdp_client"}
    assert {parts[0] for parts in inside} == packages | {"__init__.py"}
    assert ("fgrdp_reading", "graphs") not in {parts[:2] for parts in inside}


def test_a_clone_gives_the_same_wheel_as_the_members_sdist(clone, built, tmp_path):
    build("--wheel", "--outdir", tmp_path, clone / "member")
    assert files_of(tmp_path, "fgrdp_member") == files_of(built, "fgrdp_member")


@pytest.mark.parametrize("name", ["fgrdp", "fgrdp_member"])
def test_an_sdist_takes_no_stray_file(built, name):
    with tarfile.open(built / f"{name}-{__version__}.tar.gz") as archive:
        contents = {each.name: archive.extractfile(each).read() for each in archive}
    assert not [file for file, content in contents.items() if content == b"a stray secret"]


@pytest.mark.parametrize(
    ("module", "is_left_out"),
    [
        ("p/stats/stars/exact.py", True),
        ("p/stats/stars/analysis/deep/plan.py", True),
        ("p/stats/stars/analysis.py", False),
        ("p/stats/stars/release/exact.py", False),
        ("p/stats/exact.py", False),
    ],
)
def test_a_star_in_what_is_left_out_stands_for_one_name(module, is_left_out, monkeypatch):
    monkeypatch.setattr(hatch_build, "LEFT_OUT", ["p/stats/*/exact.py", "p/stats/*/analysis/"])
    assert hatch_build.is_left_out(Path(module)) == is_left_out


def test_the_members_command_hands_over_to_the_whole_of_fgrdp(installed):
    command = [sys.executable, installed / "bin/fgrdp", "simulate", "--help"]
    variables = environment(PYTHONPATH=str(installed))
    assert "--repeats" in subprocess.check_output(command, env=variables, text=True)


def test_a_member_answers_with_only_the_packages_that_she_installs(installed, network, tmp_path):
    project = tomllib.loads((ROOT / "member/pyproject.toml").read_text())["project"]
    hers = needed(project["dependencies"]) | {"fgrdp"}
    absent = {
        module
        for module, owners in packages_distributions().items()
        if hers.isdisjoint(map(canonicalize_name, owners))
    } | {"fgrdp", "fgrdp_server"}
    assert absent >= {"fastapi", "fastapi_swagger", "sqlalchemy", "numba", "scipy", "matplotlib"}

    # With -S, the clone that is installed for these tests is out of sight.
    command = [sys.executable, "-S", "-P", "-c", WITHOUT, " ".join(absent), installed / "bin/fgrdp"]
    libraries = str(distribution("typer").locate_file(""))
    variables = environment(PYTHONPATH=os.pathsep.join([str(installed), libraries]))
    shown = subprocess.check_output([*command, "--help"], env=variables, text=True)
    assert "join" in shown and "simulate" not in shown

    state, friends = tmp_path / "state", tmp_path / "friends.txt"
    friends.write_text("a\nb\n")
    network.add([("a", "b"), ("a", "c")])
    with fgrdp.Analyst(network.url, TOKEN) as analyst:
        way_in = ["--invitation", analyst.invite("me")["me"], "--analyst", network.url]
        limits = ["--query-epsilon", str(HUGE), "--lifetime-epsilon", str(HUGE)]
        with subprocess.Popen(
            [*command, "join", friends, "--state", state, *way_in, *limits], env=variables
        ) as agent:
            try:
                wait_for(lambda: analyst.network()["enrolled"] == 4 or agent.poll() is not None)
                assert network.ask(epsilon=HUGE, alpha=0.5)["users"] == 4
                for more in (["ledger", state], ["leave", "--state", state]):
                    subprocess.run([*command, *more], env=variables, check=True)
                assert agent.wait(60) == 0
            finally:
                agent.kill()
