import functools
import gc
import hashlib
import os
import secrets
import subprocess
from pathlib import Path

import pytest
from hypothesis import settings
from sqlalchemy import NullPool, create_engine, make_url

import fgrdp
from tests.support.network import Network

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

QUICK_FOLDERS = (
    "protocol",
    "reading",
    "terminal",
    "client",
    "server",
    "lab/graphs",
    "lab/simulator",
)
MOST_QUICK_RUNS = 50


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="one case of each light test")


def pytest_configure(config):
    if config.option.quick:
        for variable in ("FGRDP_GRAPHS", "FGRDP_TEST_POSTGRES"):
            os.environ.pop(variable, None)
        if config.args_source is not pytest.Config.ArgsSource.ARGS:
            config.args = [str(Path(__file__).parent / folder) for folder in QUICK_FOLDERS]


def pytest_make_parametrize_id(val, argname):
    """Archives hold the time of their making, and parallel workers must agree on tests' names."""
    return argname if isinstance(val, bytes) else None


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    if config.option.quick:
        first_cases = {}
        for item in items:
            first_cases.setdefault((item.path, item.originalname), item)
        items[:] = first_cases.values()
        for item in items:
            item.fixturenames.append("stay_quick")
    # Tests that share a module's fixture go to one worker, so that it is made once.
    for item in items:
        fixtures = item._fixtureinfo.name2fixturedefs.values()
        if any(each[-1].scope == "module" for each in fixtures):
            item.add_marker(pytest.mark.xdist_group(item.path.stem))


def pytest_collection_finish():
    """Spare the cycle collector all the libraries that are loaded by now."""
    gc.freeze()


@pytest.fixture(scope="session", autouse=True)
def derive_each_key_once():
    """scrypt is slow on purpose, and a thousand analysts and splits have the same token."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(hashlib, "scrypt", functools.cache(hashlib.scrypt))
        yield


@pytest.fixture
def stay_quick(monkeypatch):
    """Skips a test as soon as it turns out to be heavy, so that none needs a mark."""
    simulate = fgrdp.simulate

    def start_no_process(*_, **__):
        pytest.skip("--quick starts no process")

    def simulate_a_few(*arguments, **options):
        if options.get("repeats", 1) > MOST_QUICK_RUNS:
            pytest.skip(f"--quick simulates at most {MOST_QUICK_RUNS} runs")
        return simulate(*arguments, **options)

    monkeypatch.setattr(subprocess, "run", start_no_process)
    monkeypatch.setattr(fgrdp, "simulate", simulate_a_few)


@pytest.fixture(scope="session")
def real_graphs():
    """The folder of SNAP graphs, which are not part of the repository."""
    folder = os.environ.get("FGRDP_GRAPHS")
    if not folder or not Path(folder).is_dir():
        pytest.skip("set FGRDP_GRAPHS to a folder with the SNAP graphs (see docs/accuracy.md)")
    return Path(folder).resolve()


@pytest.fixture
def postgres_url():
    """A new, empty database on the server in FGRDP_TEST_POSTGRES."""
    if not (server := os.environ.get("FGRDP_TEST_POSTGRES")):
        pytest.skip("set FGRDP_TEST_POSTGRES to the URL of a PostgreSQL server that tests may use")
    url, name = make_url(server), f"fgrdp_test_{secrets.token_hex(6)}"
    engine = create_engine(
        url.set(drivername="postgresql+psycopg"), isolation_level="AUTOCOMMIT", poolclass=NullPool
    )
    with engine.connect() as connection:
        connection.exec_driver_sql(f"CREATE DATABASE {name}")
        yield url.set(database=name).render_as_string(hide_password=False)
        connection.exec_driver_sql(f"DROP DATABASE {name} WITH (FORCE)")


@pytest.fixture(params=["sqlite", "postgresql"])
def database_url(request, tmp_path):
    if request.param == "sqlite":
        return f"sqlite:///{tmp_path / 'analyst.sqlite'}"
    return request.getfixturevalue("postgres_url")


@pytest.fixture
def network(tmp_path):
    with Network(tmp_path) as network:
        yield network
