"""The flags that describe a run, declared once for every command that plays runs."""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any, NamedTuple

import typer

from scenarios.cli.common import assignments, number, option_values

Command = Callable[..., None]


class _Flag(NamedTuple):
    kind: Any
    option: Any
    parse: Callable[[Any], Any] = lambda given: given


FAULT_FORMS = (
    "flip:slot=S,player=P  noise:rate=R  crash:slot=S,player=P  late:slots=N,player=P  "
    "away:player=P,from=A,to=B  jam:arm=K,from=A,to=B"
)
# By the keyword that the command's Python call has for it.
_FLAGS = {
    "options": _Flag(
        list[str],
        typer.Option("--option", metavar="K=V", help="Set an option of the protocol. Repeatable."),
        option_values,
    ),
    "horizon": _Flag(
        int, number(metavar="T", help="The number of slots, in place of the scenario's.")
    ),
    "seed": _Flag(
        int, number(metavar="S", help="The seed, or a sweep's first, in place of the scenario's.")
    ),
    "feedback": _Flag(
        str, typer.Option(metavar="sdi|sda|sensing|none", help="What a player sees after a pull.")
    ),
    "faults": _Flag(
        list[str],
        typer.Option("--fault", metavar="SPEC", help=f"Inject a fault: {FAULT_FORMS}. Repeatable."),
        lambda given: given or (),
    ),
    "as_printed": _Flag(
        str, typer.Option(metavar="NAME", help="Leave one of the paper's defects unrepaired.")
    ),
    "team": _Flag(
        list[str],
        typer.Option("--player", metavar="N=P", help="Give player N another protocol. Repeatable."),
        lambda given: assignments(given, "--player"),
    ),
    "watch": _Flag(
        list[str],
        typer.Option(
            metavar="NAME=ATTRIBUTE",
            help="Say which attributes of a class are its phase, rank, players or agree, as in "
            "rank=int_rank,players=M. Those are then checked. One under any other name is only "
            "followed at every change.",
        ),
    ),
    "properties": _Flag(
        list[str],
        typer.Option(
            "--property",
            metavar="FILE.py:NAME",
            help="Check a rule of your own: a function from a window of slots to a truth value for "
            "each. Repeatable.",
        ),
        lambda given: given or (),
    ),
    "time_limit": _Flag(
        float, typer.Option(metavar="SECONDS", help="Fail a run that takes longer.")
    ),
}


def with_run_flags(*left_out: str) -> Callable[[Command], Command]:
    """Put the flags in the place of a command's parameter `shared`, which gets their values."""
    flags = {name: flag for name, flag in _FLAGS.items() if name not in left_out}
    added = [
        inspect.Parameter(
            name,
            inspect.Parameter.KEYWORD_ONLY,
            default=None,
            annotation=Annotated[flag.kind | None, flag.option],
        )
        for name, flag in flags.items()
    ]

    def extend(command: Command) -> Command:
        @functools.wraps(command)
        def extended(**given: Any) -> None:
            shared = {name: flag.parse(given.pop(name)) for name, flag in flags.items()}
            command(**given, shared=shared)

        own = inspect.signature(command).parameters.values()
        listed = [each for given in own for each in (added if given.name == "shared" else [given])]
        vars(extended)["__signature__"] = inspect.Signature(listed)
        extended.__annotations__ = {each.name: each.annotation for each in listed}
        return extended

    return extend
