"""The public surface as data: each name, member and flag, with its parameters in order."""

import ast
import dataclasses
import importlib
import inspect

import typer

MODULES = ("emulator", "emulator.testing", "agents", "agents.wire", "agents.ranking", "scenarios")
OURS = ("emulator", "agents", "scenarios")


def surface():
    found = {}
    for name in MODULES:
        module = importlib.import_module(name)
        for public in module.__all__:
            value = getattr(module, public)
            found[f"{name}.{public}"] = parameters(value)
            if inspect.isclass(value):
                found |= {f"{name}.{public}.{k}": parameters(v) for k, v in members(value).items()}
    app = importlib.import_module("scenarios.cli").app
    for name, command in typer.main.get_command(app).commands.items():
        words = (word for each in command.params for word in (*each.opts, *each.secondary_opts))
        found |= {f"mmab {name} {word}": None for word in words if word.startswith("-")}
    return found


def members(made):
    names = (
        [field.name for field in dataclasses.fields(made)] if dataclasses.is_dataclass(made) else []
    )
    found = dict.fromkeys([*names, *getattr(made, "model_fields", ())])
    for base in reversed([base for base in made.__mro__ if base.__module__.startswith(OURS)]):
        found |= {name: getattr(made, name, None) for name in vars(base)}
        source = inspect.getsource(base)
        found |= dict.fromkeys(name for name in assigned(source) if name not in found)
    return {name: value for name, value in found.items() if not name.startswith(("_", "model_"))}


def assigned(source):
    """The attributes that methods set on `self`."""
    for node in ast.walk(ast.parse(source)):
        stored = isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store)
        if stored and getattr(node.value, "id", "") == "self":
            yield node.attr


def parameters(value):
    """Names, with `=` after those that have a default, and `*` before keywords."""
    if not (callable(value) and (inspect.isroutine(value) or inspect.isclass(value))):
        return None
    try:
        listed = inspect.signature(value).parameters.values()
    except ValueError:  # an exception without a constructor of its own
        return None
    marks = {inspect.Parameter.KEYWORD_ONLY: "*", inspect.Parameter.VAR_KEYWORD: "**"}
    marks[inspect.Parameter.VAR_POSITIONAL] = "..."
    return [
        marks.get(each.kind, "") + each.name + "=" * (each.default is not each.empty)
        for each in listed
    ]
