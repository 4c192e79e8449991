import gc
import os
import secrets
from pathlib import Path

import pytest
from hypothesis import settings
from sqlalchemy import NullPool, create_engine, make_url

from tests.support.network import Network

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


def pytest_make_parametrize_id(val, argname):
    """Archives hold the time of their making, and parallel workers must agree on tests' names."""
    return argname if isinstance(val, bytes) else None


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Tests that share a module's fixture go to one worker, so that it is made once."""
    for item in items:
        fixtures = item._fixtureinfo.name2fixturedefs.values()
        if any(each[-1].scope == "module" for each in fixtures):
            item.add_marker(pytest.mark.xdist_group(item.path.stem))


def pytest_collection_finish():
    """Spare the cycle collector all the libraries that are loaded by now."""
    gc.freeze()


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
