"""The install for members works without the packages that it leaves out."""

import subprocess
import sys
import tomllib
from importlib.metadata import distribution, packages_distributions
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import fgrdp
from tests.support.commands import environment
from tests.support.network import HUGE, TOKEN, wait_for

MEMBER = Path(__file__).parents[2] / "member"
WITHOUT = """
import sys
sys.modules.update(dict.fromkeys(sys.argv.pop(1).split()))
from fgrdp.cli import member_main
assert "installed" in member_main.__file__
member_main.main()
"""


def needed(requirements, extras=()):
    """The names of these distributions, and of all that they bring along."""
    names = set()
    for each in map(Requirement, requirements):
        if not each.marker or any(each.marker.evaluate({"extra": e}) for e in ["", *extras]):
            further = distribution(each.name).requires or []
            names |= {canonicalize_name(each.name)} | needed(further, each.extras)
    return names


def test_a_member_answers_with_only_the_packages_that_she_installs(network, tmp_path):
    pip = [sys.executable, "-m", "pip", "install", "-q", "--no-deps", "--no-build-isolation"]
    subprocess.run([*pip, "--target", tmp_path / "installed", MEMBER], check=True)
    project = tomllib.loads((MEMBER / "pyproject.toml").read_text())["project"]
    hers = needed(project["dependencies"]) | {"fgrdp"}
    absent = {
        module
        for module, owners in packages_distributions().items()
        if hers.isdisjoint(map(canonicalize_name, owners))
    } | {"fgrdp_server"}
    assert absent >= {"fastapi", "fastapi_swagger", "sqlalchemy", "numba", "scipy", "matplotlib"}

    command = [sys.executable, "-c", WITHOUT, " ".join(absent)]
    variables = environment(PYTHONPATH=str(tmp_path / "installed"))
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
