"""Print what the installed fgrdp offers its users, a line for each fact. At each release, run

    python tests/released/snapshot.py > tests/released/VERSION.txt

A line is "owner | item" or "owner | item | detail". The detail "required" marks an input that must
be given, and "always" a field that every reply has. This runs under every earlier release too.
"""

import inspect
import json
import re
import subprocess
import sys
import tempfile
from typing import Literal, get_args, get_origin

import httpx
import typer.main
from typer.core import TyperArgument

import fgrdp
from fgrdp.cli.main import app


def served_openapi():
    command = [sys.executable, "-m", "fgrdp", "serve", "--port", "0", "--database"]
    with (
        tempfile.TemporaryDirectory() as data,
        subprocess.Popen(
            [*command, f"sqlite:///{data}/analyst.sqlite", "--data", data],
            stdout=subprocess.PIPE,
            text=True,
        ) as analyst,
    ):
        try:
            url = analyst.stdout.readline().split()[-1]
            return httpx.get(f"{url}/openapi.json", timeout=60, trust_env=False).json()
        finally:
            analyst.kill()


def schemas_in(part, schemas):
    """The names of those that this part of the document refers to, however indirectly."""
    found, unread = set(), [part]
    while unread:
        new = set(re.findall(r'#/components/schemas/([^"]+)', json.dumps(unread.pop()))) - found
        found |= new
        unread += [schemas[name] for name in new]
    return found


def shape_facts(owner, item, shape, marks):
    """`marks` are the details that a required property gets."""
    for value in shape.get("enum", [shape["const"]] if "const" in shape else []):
        yield owner, item or "itself", f"may be {json.dumps(value)}"
    for name, inner in shape.get("properties", {}).items():
        path = f"{item}.{name}" if item else name
        details = marks if name in shape.get("required", []) else []
        yield from [(owner, path, detail) for detail in details] or [(owner, path)]
        yield from shape_facts(owner, path, inner, marks)
    inside = [shape.get(key) for key in ("items", "additionalProperties", "propertyNames")]
    inside += [each for key in ("anyOf", "oneOf", "allOf") for each in shape.get(key, [])]
    for inner in inside:
        if isinstance(inner, dict):
            yield from shape_facts(owner, item, inner, marks)


def http_facts(document):
    schemas, sent, received = document["components"]["schemas"], set(), set()
    for path, operations in document["paths"].items():
        for method, operation in operations.items():
            route = f"{method.upper()} {path}"
            yield route, f"operation {operation['operationId']}"
            for each in operation.get("parameters", []):
                item = f"{each['in']} {each['name']}"
                yield (route, item, "required") if each.get("required") else (route, item)
                yield from shape_facts(route, item, each["schema"], ["required"])
            if body := operation.get("requestBody"):
                yield (route, "body", "required") if body.get("required") else (route, "body")
                for content in body["content"].values():
                    yield from shape_facts(route, "body", content["schema"], ["required"])
            sent |= schemas_in(body, schemas)
            received |= schemas_in(operation["responses"], schemas)
    for name, shape in schemas.items():
        marks = ["required"] * (name in sent) + ["always"] * (name in received or name not in sent)
        yield f"schema {name}", "exists"
        yield from shape_facts(f"schema {name}", "", shape, marks)


def choices_of(kind):
    if get_origin(kind) is Literal:
        return get_args(kind)
    return [choice for inner in get_args(kind) for choice in choices_of(inner)]


def command_facts(owner, command):
    yield owner, "exists"
    arguments = [each for each in command.params if isinstance(each, TyperArgument)]
    for each in command.params:
        if each in arguments:
            names = [f"argument {(each.metavar or each.name).strip('[].')}"]
            yield owner, names[0], f"position {arguments.index(each) + 1}"
            if each.nargs == -1:
                yield owner, names[0], "may be repeated"
        else:
            names = [*each.opts, *each.secondary_opts]
        is_repeatable = isinstance(each.default, list) and len(each.default) == 1
        default = json.dumps(each.default[0] if is_repeatable else each.default, default=str)
        for name in names:
            yield owner, name, "required" if each.required else f"default {default}"
        for choice in choices_of(each.type_descriptor.annotation):
            yield owner, names[0], f"may be {choice}"
        if each.envvar:
            yield owner, names[0], f"variable {each.envvar}"
    for name, inner in getattr(command, "commands", {}).items():
        yield from command_facts(f"{owner} {name}", inner)


def signature_facts(owner, function):
    yield owner, "exists"
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    for position, each in enumerate(parameters, 1):
        if each.kind in (each.VAR_POSITIONAL, each.VAR_KEYWORD):
            yield owner, "*" if each.kind is each.VAR_POSITIONAL else "**"
            continue
        name = f"unnamed {position}" if each.kind is each.POSITIONAL_ONLY else each.name
        yield owner, name, "required" if each.default is each.empty else f"default {each.default!r}"
        if each.kind is not each.KEYWORD_ONLY:
            yield owner, name, f"position {position}"


def python_facts():
    for name in fgrdp.__all__:
        public = getattr(fgrdp, name)
        if inspect.isclass(public) and issubclass(public, Exception):
            for base in public.__mro__:
                if base.__module__ == "builtins" and issubclass(base, Exception):
                    yield f"fgrdp.{name}", f"is a {base.__name__}"
        else:
            yield from signature_facts(f"fgrdp.{name}()", public)
    for name, method in inspect.getmembers(fgrdp.Analyst, inspect.isfunction):
        if not name.startswith("_") or name in ("__enter__", "__exit__"):
            yield from signature_facts(f"fgrdp.Analyst.{name}()", method)


def facts():
    commands = command_facts("fgrdp", typer.main.get_command(app))
    return {*http_facts(served_openapi()), *commands, *python_facts()}


if __name__ == "__main__":
    print(*sorted(" | ".join(fact) for fact in facts()), sep="\n")
