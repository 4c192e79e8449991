"""The commands, Python and `Question` take the same options, with the same defaults."""

import inspect
import pydoc
import subprocess
import sys
from typing import Literal, get_args, get_origin

import pytest
import typer.main
from typer.testing import CliRunner

import fgrdp
from fgrdp.cli.main import app
from fgrdp.query_options import QueryOptions, declared
from fgrdp_protocol.public.question import Question

ALL = set(Question.model_fields)
LOCAL = ALL - {"deadline", "min_participation", "name"}
CHOSEN = {
    "epsilon": [0.5, 3],
    "strict_when": "either",
    "stat": "stars",
    "k": [4, 5],
    "protocol": "uniform",
    "alpha": 0.25,
    "max_degree": 7,
    "max_download": "2MB",
    "deadline": 5,
    "min_participation": 0.75,
    "name": "weekly",
}
COMMANDS = [("run", LOCAL), ("simulate", LOCAL), ("query", ALL)]


class Made(Exception):
    """Stops a caller as soon as it has made its question."""


@pytest.fixture
def question_of(monkeypatch):
    make = Question.of

    def stop(**options):
        raise Made(make(**options))

    def question_of(call):
        with monkeypatch.context() as patch, pytest.raises(Made) as made:
            patch.setattr(Question, "of", stop)
            call()
        return made.value.args[0]

    return question_of


def flag(name):
    return "--" + name.replace("_", "-")


@pytest.mark.parametrize(("command", "names"), COMMANDS)
def test_a_command_has_a_flag_for_each_option(command, names):
    parameters = typer.main.get_command(app).commands[command].params
    shown = {each.opts[0] for each in parameters if each.rich_help_panel == "The query"}
    assert shown == set(map(flag, names))


@pytest.mark.parametrize(("command", "names"), COMMANDS)
@pytest.mark.parametrize("values", [{}, CHOSEN], ids=["defaults", "chosen"])
def test_a_command_asks_what_its_flags_say(question_of, command, names, values):
    given = {name: value for name, value in values.items() if name in names}
    words = [
        f"{flag(name)}={','.join(map(str, value)) if isinstance(value, list) else value}"
        for name, value in given.items()
    ]
    asked = question_of(lambda: CliRunner().invoke(app, [command, *words], catch_exceptions=False))
    assert asked == Question(**given)


@pytest.mark.parametrize("function", [fgrdp.run, fgrdp.simulate])
def test_python_shows_each_option_with_its_default_and_passes_it_on(question_of, function):
    parameters = inspect.signature(function).parameters
    assert parameters.keys() & ALL == LOCAL
    for name in LOCAL:
        assert parameters[name].default == Question.model_fields[name].default
        assert f"{name}: " in pydoc.render_doc(function)
    positional = [name for name, each in parameters.items() if each.kind != each.KEYWORD_ONLY]
    assert positional == ["graph", "epsilon"]

    given = {name: value for name, value in CHOSEN.items() if name in LOCAL}
    assert question_of(lambda: function(**given)) == Question(**given)
    assert question_of(function) == Question()


def test_the_choices_are_those_of_the_question():
    def choices(kinds):
        return {name: set(get_args(kind)) for name, kind in kinds if get_origin(kind) is Literal}

    ours = choices((name, kind) for name, (kind, _) in declared(QueryOptions).items())
    fields = Question.model_json_schema()["properties"]
    assert ours == {name: set(each["enum"]) for name, each in fields.items() if "enum" in each}


@pytest.mark.parametrize("function", [fgrdp.run, fgrdp.simulate])
@pytest.mark.parametrize("keyword", [{"stats": "all"}, {"stats": None}, {"deadline": 5}])
def test_python_refuses_an_unknown_keyword_by_name(function, keyword):
    [name] = keyword
    with pytest.raises(TypeError, match=rf"{function.__name__}\(\) got an unexpected .* '{name}'"):
        function(**keyword)


def test_the_flags_are_declared_without_loading_anything_slow():
    script = "import sys, fgrdp.cli.main; print(*{'numpy', 'pydantic'} & sys.modules.keys())"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).split() == []
