"""Plant a one-line bug in a function, for the length of a test."""

import inspect
import textwrap


def plant(monkeypatch, function, right, wrong):
    """The file and line numbers stay, so that notes and stacks still lead to the function."""
    lines, first = inspect.getsourcelines(function)
    source, scope = textwrap.dedent("".join(lines)), dict(function.__globals__)
    assert source.count(right) == 1, right
    source = "\n" * (first - 1) + source.replace(right, wrong)
    exec(compile(source, function.__code__.co_filename, "exec"), scope)
    monkeypatch.setattr(function, "__code__", scope[function.__name__].__code__)


def plant_in(monkeypatch, place, right, wrong):
    """In the one function of a module or a class that has the text."""
    classes = [each for each in vars(place).values() if inspect.isclass(each)]
    members = [member for each in (place, *classes) for member in vars(each).values()]
    functions = {each for each in members if inspect.isfunction(each)}
    own = (each for each in functions if inspect.getmodule(each) is inspect.getmodule(place))
    (function,) = (each for each in own if right in inspect.getsource(each))
    plant(monkeypatch, function, right, wrong)
