"""Which variables one misreading corrupts."""

from emulator.text import brief
from emulator.window import Window
from scenarios.runs.setup import isolation
from scenarios.runs.spec import RunSpec
from scenarios.wiretap.experiment import PLAN, Experiment
from scenarios.wiretap.state import NEXT_PULL, Changes
from scenarios.wiretap.tape import Signal, Tape

_SHOWN = 3


class _Misread(Tape):
    """The tape of a run with a flip. The one other signal to try is the true one."""

    truth: tuple[int, Signal]

    def opposites(self, index: int) -> list[tuple[int, Signal]]:
        slot, signal = self.truth
        return [(1, signal)] if self.slots[index] == slot else []


def corrupted_by(run: RunSpec, player: int, slot: int) -> Changes:
    """Each variable's value without this run's flip, and with it."""
    windows: list[Window] = []

    def keep(window: Window) -> None:
        if not windows or windows[-1].start <= slot:
            windows.append(window)

    run.play(keep)
    with run.prepared() as setup, isolation(setup.parts, setup.sandbox):
        at, tape = (
            next(w for w in windows if slot < w.stop).cut(slot, slot + 1),
            _Misread(setup.model, iter(windows), player),
        )
        reward = setup.model.served(at.arms, at.loads) * at.draws
        tape.truth = slot, (reward.item(player, 0), at.loads.item(player, 0))
        experiment = Experiment(setup.parts[player].role(), setup.scenario.seed, tape)
        return next(
            (each.lands or each.changes for each in experiment.readings(slot, slot + 1)), {}
        )


def in_words(changes: Changes) -> str:
    paths = sorted(changes, key=lambda path: path == NEXT_PULL)
    told = [
        f"its plan {changes[path][1]}"
        if path == PLAN
        else f"{path} is {brief(changes[path][1], 30)} in place of {brief(changes[path][0], 30)}"
        for path in paths[:_SHOWN]
    ]
    return ", ".join(told) + (f", and {len(paths) - _SHOWN} more" if len(paths) > _SHOWN else "")
