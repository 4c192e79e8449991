"""quickstart.py installs again exactly when what it installed is out of date."""

from shutil import copy
from unittest.mock import Mock

import pytest

import quickstart
from fgrdp_protocol import __version__

CHANGES = {
    "protocol/fgrdp_protocol/__init__.py": (__version__, "9.9.9"),
    "pyproject.toml": ('    "lab/fgrdp",', '    "lab/fgrdp",\n    "more/fgrdp_more",'),
    "constraints.txt": ("numpy==", "numpy>="),
}


@pytest.mark.parametrize("name", CHANGES)
def test_a_change_installs_again_and_so_does_its_undoing(name, tmp_path, monkeypatch):
    for each in CHANGES:
        (tmp_path / each).parent.mkdir(parents=True, exist_ok=True)
        copy(quickstart.ROOT / each, tmp_path / each)
    (tmp_path / ".venv").mkdir()
    monkeypatch.setattr(quickstart, "ROOT", tmp_path)
    monkeypatch.setattr(quickstart, "ENVIRONMENT", tmp_path / ".venv")
    monkeypatch.setattr(quickstart.venv, "create", Mock())
    monkeypatch.setattr(quickstart.subprocess, "call", pip := Mock(return_value=0))

    before = (tmp_path / name).read_text()
    for installs, text in enumerate([before, before.replace(*CHANGES[name]), before], 1):
        (tmp_path / name).write_text(text)
        quickstart.install(with_test_tools=False)
        quickstart.install(with_test_tools=False)
        assert pip.call_count == installs
