"""Does each player, run alone on its own feedback, pull as it did among the others?"""

from collections.abc import Sequence
from typing import NamedTuple

from emulator.engine.alone import Alone
from emulator.errors import ProtocolError
from emulator.window import Window
from scenarios.runs.replaying import advance
from scenarios.runs.setup import isolation
from scenarios.runs.spec import RunSpec

SHARED_STATE = "shared-state"


class Departure(NamedTuple):
    """If it is not `repeatable`, the player differs even from itself."""

    slot: int
    text: str
    repeatable: bool


def departure(run: RunSpec, windows: Sequence[Window], slots: int) -> Departure | None:
    """The first player that departs from the record within these slots. Each gets fresh code."""

    def alone(player: int) -> tuple[int, str] | None:
        with run.prepared() as setup, isolation(setup.parts, setup.sandbox):
            try:
                lone = Alone(setup.parts[player].role(), setup.model, setup.scenario.seed, player)
                advance(lone, windows, player, slots)
            except ProtocolError as error:
                return error.slot, error.reason.partition(";")[0]
            except Exception as error:
                return 0, f"it raises {error!r}"
        return None

    for player in range(run.scenario.players):
        if found := alone(player):
            what = f"run alone on its own feedback, player {player} differs in slot {found[0]}"
            if all(alone(player) == found for _ in range(6)):
                why = "So the players share state, such as a global or a class attribute"
                return Departure(found[0], f"{what}: {found[1]}. {why}", True)
            why = "it draws from something that the seed does not fix, so runs do not repeat"
            return Departure(found[0], f"{what}, and from one try to the next: {why}", False)
    return None
