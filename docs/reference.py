"""Writes commands.md and api.md from the code: python -m docs.reference"""

import dataclasses
import importlib
import inspect
import re
from pathlib import Path

import typer

from scenarios.cli import app

MODULES = {
    "scenarios": "Playing runs: once, in sweeps, or in a search.",
    "emulator": "What a protocol is written with, and what reads a recorded run.",
    "emulator.testing": "Helpers for [pytest](testing.md#in-pytest).",
    "agents": "The built-in protocols.",
    "agents.wire": "Parts for [messages](writing-protocols.md#messages-from-parts).",
    "agents.ranking": "Ways for anonymous players to take ranks. Each returns `(rank, players)`.",
}
# Values have no docstrings.
VALUES = {
    "FOREVER": "As the `repeat` of a `Plan`: until the horizon, or until it is interrupted.",
    "IDLE": "In place of an arm: pull nothing.",
    "Steps": "The type of a protocol's generator. `Steps[int]` is one that returns a number.",
    "PROTOCOLS": "The built-in protocols by name, without the reference lines.",
    "SCENARIOS": "The built-in scenarios by name.",
}
GENERATED = "<!-- Written by `python -m docs.reference`. Change the code, and run that again. -->"


def commands():
    group = typer.main.get_command(app)
    yield from ("# Commands", GENERATED)
    yield (
        "`mmab COMMAND --help` prints the same. The exit status is 0 if all is well, 1 if a check "
        "failed or a protocol raised, and 2 for bad input."
    )
    for name, command in group.commands.items():
        arguments = [each for each in command.params if each.param_type_name == "argument"]
        usage = " ".join(["mmab", name, *(each.metavar for each in arguments)])
        cells = dict.fromkeys((written(each), meaning(each)) for each in command.params)
        rows = [f"| `{cell(left)}` | {cell(right)} |" for left, right in cells]
        yield from (f"## mmab {name}", f"`{usage}`. {command.help}")
        yield "\n".join(["| Argument or flag | Meaning |", "|---|---|", *rows])


def written(parameter):
    if parameter.param_type_name == "argument":
        return parameter.metavar
    flags = ", ".join([*parameter.opts, *parameter.secondary_opts])
    return flags if parameter.is_flag else f"{flags} {parameter.metavar or parameter.name.upper()}"


def meaning(parameter):
    words = [parameter.help or ""]
    if parameter.required and parameter.param_type_name == "option":
        words.append("Required.")
    elif not parameter.required and parameter.default not in (None, False):
        words.append(f"The default is {'on' if parameter.default is True else parameter.default}.")
    return " ".join(filter(None, words))


def cell(text):
    return text.replace("|", "\\|")


def api():
    yield from ("# Python", GENERATED)
    yield (
        "These are all the public names, and later releases keep them working. Bad input raises "
        "`InputError`, and a protocol that fails raises `ProtocolError`."
    )
    for name, about in MODULES.items():
        module = importlib.import_module(name)
        yield from (f"## {name}", about)
        for public in sorted(module.__all__, key=lambda word: (word[0].isupper(), word)):
            yield f"### {public}"
            yield from described(public, getattr(module, public))


def described(name, value):
    if name in VALUES:
        yield VALUES[name]
        return
    is_record = dataclasses.is_dataclass(value)
    if inspect.isfunction(value) or (
        not is_record and "__init__" in vars(value) and name != "Codec"
    ):
        yield f"`{name}({parameters(value)})`"
    yield markdown(inspect.getdoc(value))
    if is_record:
        fields = (field.name for field in dataclasses.fields(value))
        yield f"Fields: {', '.join(f'`{field}`' for field in fields if field[0] != '_')}."
    if inspect.isclass(value) and (listed := "\n".join(members(value))):
        yield listed


def members(made):
    for name, member in vars(made).items():
        member = getattr(member, "__func__", member)
        is_property = hasattr(member, "fget") or hasattr(member, "attrname")
        if name.startswith(("_", "model_")) or not (is_property or inspect.isfunction(member)):
            continue
        call = name if is_property else f"{name}({parameters(member)})"
        text = markdown(inspect.getdoc(member) or "").replace("\n\n- ", "\n- ").replace("\n\n", " ")
        yield f"- `{call}`: {text}".replace("\n", "\n  ")


def parameters(function):
    signature = inspect.signature(function)
    bare = [
        each.replace(annotation=each.empty)
        for each in signature.parameters.values()
        if each.name not in ("self", "cls")
    ]
    text = str(signature.replace(parameters=bare, return_annotation=signature.empty))[1:-1]
    return re.sub(r"<object object at \w+>", "…", text)


def markdown(docstring):
    """Paragraphs on one line each, and the arguments as a list."""
    text, _, arguments = docstring.partition("\n\nArgs:\n")
    paragraphs = [" ".join(paragraph.split()) for paragraph in text.split("\n\n")]
    entries = re.findall(r"^    (\w+): (.*(?:\n        .*)*)", arguments, re.M)
    listed = "\n".join(f"- `{name}`: {' '.join(about.split())}" for name, about in entries)
    return "\n\n".join(filter(None, [*paragraphs, listed]))


def pages():
    return {f"{page.__name__}.md": "\n\n".join(page()) + "\n" for page in (commands, api)}


if __name__ == "__main__":
    for file, content in pages().items():
        Path(__file__).with_name(file).write_text(content, encoding="utf-8")
