"""Whatever was written against a release still fits this one. A snapshot is never edited."""

from pathlib import Path

import pytest
import typer.main

from fgrdp_protocol import __version__
from tests.released.snapshot import (
    command_facts,
    facts,
    http_facts,
    served_openapi,
    signature_facts,
)

SNAPSHOTS = sorted(Path(__file__).parent.glob("*.txt"))


def breaks(before, now):
    """An input may stop being required, and something new may require what it likes."""
    owners, items = {fact[0] for fact in before}, {fact[:2] for fact in now}
    gone = [f for f in before - now if f[2:] not in [(), ("required",)] or f[:2] not in items]
    demanded = [f for f in now - before if f[2:] == ("required",) and f[0] in owners]
    found = {"gone": gone, "new": demanded}
    return sorted(f"{kind}: {' | '.join(fact)}" for kind in found for fact in found[kind])


@pytest.fixture(scope="module")
def today():
    return facts()


@pytest.mark.parametrize("snapshot", SNAPSHOTS, ids=lambda path: path.stem)
def test_nothing_of_a_release_is_gone_or_newly_required(snapshot, today):
    before = {tuple(line.split(" | ", 2)) for line in snapshot.read_text("utf-8").splitlines()}
    found = breaks(before, today)
    assert not found, "\n".join(found)


def test_the_openapi_document_states_the_version():
    assert served_openapi()["info"]["version"] == __version__


def as_python(function):
    return set(signature_facts("f", function))


def as_command(function):
    app = typer.Typer(add_completion=False)
    app.command()(function)
    return set(command_facts("f", typer.main.get_command(app)))


@pytest.mark.parametrize("read", [as_python, as_command])
@pytest.mark.parametrize(
    ("changed", "is_broken"),
    [
        (lambda a, b, c=1, d=2: None, False),
        (lambda b, a, c=1: None, True),
        (lambda a, b: None, True),
        (lambda a, b, c: None, True),
        (lambda a, b, c=2: None, True),
        (lambda a, b, c=1, *, d: None, True),
    ],
    ids=["added", "swapped", "dropped", "required", "other default", "new and required"],
)
def test_a_break_of_a_signature_or_a_command_is_found(read, changed, is_broken):
    assert bool(breaks(read(lambda a, b, c=1: None), read(changed))) == is_broken


def as_http(place, required, values):
    shape = {"properties": {"a": {"enum": values}, "b": {}}, "required": required}
    part = {"content": {"application/json": {"schema": {"$ref": "#/components/schemas/S"}}}}
    paths = {"/": {"post": {"operationId": "ask", "responses": {}, place: part}}}
    return set(http_facts({"paths": paths, "components": {"schemas": {"S": shape}}}))


@pytest.mark.parametrize(
    ("place", "required", "values", "found"),
    [
        ("requestBody", [], [1, 2, 3], []),
        ("requestBody", ["a", "b"], [1, 2], ["new: schema S | b | required"]),
        ("requestBody", ["a"], [1], ["gone: schema S | a | may be 2"]),
        ("responses", ["a", "b"], [1, 2], []),
        ("responses", [], [1, 2], ["gone: schema S | a | always"]),
    ],
)
def test_a_request_may_need_less_and_a_reply_may_promise_more(place, required, values, found):
    assert breaks(as_http(place, ["a"], [1, 2]), as_http(place, required, values)) == found
