"""The channel's record of a run of slots. Every instrument, live or on a trace, reads these."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from emulator.errors import InputError
from emulator.notebook import frame
from emulator.player.feedback import Floats, Ints
from emulator.player.notes import UNKNOWN, Belief, Note
from emulator.world.epoch import Epoch
from emulator.world.model import NO_ARM, Model, Situation
from emulator.world.sharing import Pulls

if TYPE_CHECKING:
    import pandas as pd

UNLABELLED = "unlabelled"  # the phase of a player that has noted none
ABSENT = "absent"
ABSENT_PHASE = 1
_COLUMNS = ("arms", "loads", "seen_loads", "draws", "phases")


class Tally(NamedTuple):
    """The pulls of one arm under one load in one phase, and the sum of their draws."""

    phase: int
    arm: int
    load: int
    pulls: int
    draws: float


class AskedBelief(NamedTuple):
    """By [player, slot]: what `Window.belief` answered, and where that was no known value."""

    held: NDArray[Any]
    stale: NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Window:
    """Arrays are indexed [player, slot - start]. An idle or absent player has arm -1 and load 0.

    `loads` are true, outsiders included. `seen_loads` are as perceived; under SDA a player learns
    only `seen_shared`. `phases` index `phase_names`. Notes are in order of slot, then player.
    `jams` has the outsiders by [arm, slot - start], or is None where there are none.
    `phase_roles` has the declared role of each of `phase_names`, or is empty if none has one.
    """

    model: Model
    start: int
    arms: Ints
    loads: Ints
    seen_loads: Ints
    draws: Floats
    phases: Ints
    phase_names: Sequence[str]
    notes: Sequence[Note] = ()
    jams: Ints | None = None
    phase_roles: Sequence[str | None] = ()
    _held: Callable[[int], Mapping[str, Any]] | None = field(default=None, repr=False)
    _slot_before: Callable[[], "Window"] | None = field(default=None, repr=False)
    # What `in_phase` and `belief` were asked for, so that a misspelt name can be reported.
    _asked: dict[tuple[str, str], Any] = field(default_factory=dict, init=False, repr=False)

    def __len__(self) -> int:
        return int(self.arms.shape[1])

    @property
    def stop(self) -> int:
        """The slot after the last."""
        return self.start + len(self)

    @property
    def shared(self) -> NDArray[np.bool_]:
        """Whether each player's arm was shared."""
        return self.loads > 1

    @property
    def seen_shared(self) -> NDArray[np.bool_]:
        """The same, as each perceived it."""
        return self.seen_loads > 1

    @cached_property
    def outsiders(self) -> Ints:
        """The part of each player's load that is not players."""
        if self.jams is None:
            return np.zeros_like(self.loads)
        return np.where(self.arms == NO_ARM, 0, self.jams[self.arms, np.arange(len(self))])

    @cached_property
    def absent(self) -> NDArray[np.bool_] | None:
        """Where a player took no part, or None if all did throughout."""
        if not len(self) or self.arms.min() != NO_ARM:
            return None
        absent: NDArray[np.bool_] = (self.arms == NO_ARM) & (self.phases == ABSENT_PHASE)
        return absent if absent.any() else None

    @property
    def idle(self) -> NDArray[np.bool_]:
        """Where a player was there, and pulled nothing."""
        idle: NDArray[np.bool_] = (self.arms == NO_ARM) & (self.phases != ABSENT_PHASE)
        return idle

    @cached_property
    def rewards(self) -> Floats:
        """What each player observed: its arm's total."""
        loads = self.model.shows.paying(self.loads, self.seen_loads)
        return self.model.served(self.arms, loads) * self.draws

    @cached_property
    def shares(self) -> Floats:
        """Reward / load: each player's part of its arm's total."""
        return self.paid * self.draws

    @cached_property
    def regret(self) -> Floats:
        """The regret of each slot, from the means."""
        best = np.empty(len(self))
        for columns, epoch in self.model.spans(self.start, self.stop):
            best[columns] = epoch.value
        return self._lost(best - self._value)

    @cached_property
    def avoidable(self) -> Floats:
        """The regret of each slot against the best that those present could do beside outsiders."""
        if self.absent is None and self.jams is None:
            return self.regret
        best = np.empty(len(self))
        for columns, situation in self.situations():
            best[columns] = self.model.optimum(situation).value
        return self._lost(best - self._value)

    @cached_property
    def paid(self) -> Floats:
        """The part of a draw that each player got: 1 in a seat of its own, less in a crowd."""
        return self._pulls.look_up(self.model.payment.paid_table(self._pulls.width))

    @cached_property
    def surplus(self) -> Floats:
        """How far each player is from a seat of the optimum: its weight in the slot's regret."""
        return self._by_epoch(lambda epoch, pulls: epoch.best.misplaced(pulls))

    @cached_property
    def culprits(self) -> Floats:
        """The same for the avoidable regret."""
        if self.absent is None and self.jams is None:
            return self.surplus
        weights, own = np.zeros(self.arms.shape), self.loads - self.outsiders
        for columns, situation in self.situations():
            present = self.arms[:, columns].copy()
            present[list(situation.absent)] = 0  # so that they do not count as idle
            optimum = self.model.optimum(situation)
            weights[:, columns] = optimum.misplaced(Pulls(present, own[:, columns]))
        return weights if self.absent is None else weights * ~self.absent

    @cached_property
    def only_phase(self) -> int | None:
        """The phase of every player in every slot, if there is one such."""
        lowest = int(self.phases.min())
        return lowest if lowest == self.phases.max() else None

    @cached_property
    def tally(self) -> list[Tally]:
        """The pulls, counted by phase, arm and load."""
        rows, width = self.model.arms + 1, self._pulls.width
        cells, lowest = self._pulls.cells + width, self.only_phase  # arm -1 comes first
        if lowest is None:
            lowest = int(self.phases.min())
            cells += (self.phases - lowest) * (rows * width)
        # A player that does the same throughout counts as one entry, which saves most of the work.
        steady = (cells == cells[:, :1]).all(axis=1)
        moving, ones = np.flatnonzero(~steady), cells[steady, 0]
        places = np.concatenate([ones, *cells[moving]])
        weights = np.concatenate([self.draws[steady].sum(axis=1), *self.draws[moving]])
        found = None
        if places.max() >= 8 * len(places) + 4096:
            found, places = np.unique(places, return_inverse=True)
        pulls = np.bincount(places)
        np.add.at(pulls, places[: len(ones)], len(self) - 1)
        (used,) = pulls.nonzero()
        pulls, draws = pulls[used], np.bincount(places, weights)[used]
        found = used if found is None else found
        phases, arms = np.divmod(found // width, rows)
        columns = phases + lowest, arms - 1, found % width, pulls, draws
        return [Tally(*entry) for entry in zip(*(c.tolist() for c in columns), strict=True)]

    @cached_property
    def previous(self) -> "Window":
        """The same window one slot earlier, so `arms != previous.arms` is where a player moved.

        Slot 0 stands in for the slot before it. It has no notes, and so no beliefs.
        """
        if self.start and not self._slot_before:
            raise InputError("this window does not know earlier slots. Take it from Trace.window.")
        before = self._slot_before() if self._slot_before else self.cut(0, 1)
        both = replace(joined([before, self]), start=self.start - 1, notes=())
        return replace(both.cut(self.start - 1, self.stop - 1), _held=_no_beliefs)

    def in_phase(self, *names: str) -> NDArray[np.bool_]:
        """Where a player is in a phase of one of these `names`."""
        self._asked.update({("phase", name): None for name in names})
        return np.array([name in names for name in self.phase_names]).take(self.phases)

    def belief(self, name: str, default: Any = None) -> NDArray[Any]:
        """What each player had last noted under this `name` as it pulled, or else `default`.

        A watched value that may be stale is `default` too. The array holds Python objects, unless
        `default` and all values are numbers.
        """
        if self.start and not self._held:
            raise InputError("this window does not know earlier notes. Take it from Trace.window.")
        changes = [
            (player, 0, self._held(player).get(name, default) if self._held else default)
            for player in range(self.model.players)
        ]
        changes += [
            (note.player, max(note.slot - self.start, 0), note.values[name])
            for note in self.notes
            if isinstance(note, Belief) and name in note.values
        ]
        values, latest = np.empty(len(changes), object), np.zeros(self.arms.shape, np.intp)
        stale = np.array([isinstance(value, str) and value in UNKNOWN for *_, value in changes])
        for number, (player, column, value) in enumerate(changes):
            values[number] = default if stale[number] else value
            latest[player, column : column + 1] = number
        if all(isinstance(value, int | float) for value in (default, *values)):
            values = np.array(values.tolist())
        latest = np.maximum.accumulate(latest, axis=1)
        self._asked["belief", name] = asked = AskedBelief(values.take(latest), stale.take(latest))
        return asked.held

    def situations(self) -> Iterator[tuple[slice, Situation]]:
        """The runs of columns in which the same players and outsiders face the same means."""
        edges = {0, *(columns.stop for columns, _ in self.model.spans(self.start, self.stop))}
        for rows in self.absent, self.jams:
            if rows is not None:
                edges.update((np.flatnonzero(np.diff(rows).any(axis=0)) + 1).tolist())
        for first, stop in pairwise(sorted(edges)):
            absent = () if self.absent is None else self.absent[:, first].nonzero()[0].tolist()
            jams = () if self.jams is None else enumerate(self.jams[:, first].tolist())
            epoch = self.model.epoch_at(self.start + first)
            yield (
                slice(first, stop),
                Situation(tuple(absent), tuple(j for j in jams if j[1]), epoch),
            )

    def columns(self, perceived: bool = False) -> dict[str, Any]:
        """A tidy table, with a row for each slot and player. `phase` indexes `phase_names`.

        `reward`, `shared` and `load` are true, or as `perceived`, where None is what the feedback
        hides.
        """
        players, shows = self.model.players, self.model.shows
        rewards = (
            self.rewards if perceived else self.model.served(self.arms, self.loads) * self.draws
        )
        loads = (self.seen_loads if perceived else self.loads).T.ravel()
        return {
            "slot": np.arange(self.start, self.stop).repeat(players),
            "player": np.tile(np.arange(players), len(self)),
            "arm": self.arms.T.ravel(),
            "reward": rewards.T.ravel(),
            "shared": np.full(len(loads), None) if perceived and not shows.shared else loads > 1,
            "load": np.full(len(loads), None) if perceived and not shows.load else loads,
            "phase": self.phases.T.ravel(),
        }

    def to_pandas(self, perceived: bool = False) -> "pd.DataFrame":
        """`columns`, true or as `perceived`, with the phases' names and each player's `share`."""
        columns = self.columns(perceived)
        names = np.array(self.phase_names, object)[columns["phase"]]
        table = frame(columns | {"phase": names, "share": self.shares.T.ravel()})
        return table.astype({"phase": "category"})

    def cut(self, start: int, stop: int) -> "Window":
        """Those of these slots that lie from `start` up to `stop`, without notes."""
        if start <= self.start and stop >= self.stop:
            return self
        start = min(max(start, self.start), self.stop)
        cells = np.s_[:, start - self.start : max(stop - self.start, 0)]
        columns = {name: getattr(self, name)[cells] for name in _COLUMNS}
        jams = None if self.jams is None else self.jams[cells]
        return replace(
            self, start=start, **columns, notes=(), jams=jams, _held=None, _slot_before=None
        )

    @cached_property
    def _value(self) -> Floats:
        value: Floats = self._by_epoch(lambda epoch, pulls: epoch.worth(pulls)).sum(axis=0)
        return value

    def _lost(self, difference: Floats) -> Floats:
        difference[np.abs(difference) < 1e-13 * self.model.players] = 0  # rounding on the optimum
        return difference

    @cached_property
    def _pulls(self) -> Pulls:
        return Pulls(self.arms, self.loads)

    def _by_epoch(self, measure: Callable[[Epoch, Pulls], Floats]) -> Floats:
        spans = list(self.model.spans(self.start, self.stop))
        if len(spans) == 1:
            return measure(spans[0][1], self._pulls)
        return np.hstack([measure(e, Pulls(self.arms[:, c], self.loads[:, c])) for c, e in spans])


def joined(parts: Sequence[Window]) -> Window:
    """Consecutive windows as one."""
    model, names = parts[0].model, parts[-1].phase_names
    columns: dict[str, Any] = {
        name: np.hstack([getattr(part, name) for part in parts]) for name in _COLUMNS
    }
    notes, jams = [note for part in parts for note in part.notes], None
    if any(part.jams is not None for part in parts):
        rows = [np.zeros((model.arms, len(p)), int) if p.jams is None else p.jams for p in parts]
        jams = np.hstack(rows)
    roles = parts[-1].phase_roles
    return replace(
        parts[0], **columns, phase_names=names, phase_roles=roles, notes=notes, jams=jams
    )


def for_users(
    window: Window, held: Callable[[int], Mapping[str, Any]], slot_before: Window | None
) -> Window:
    """With arrays of its own, and with each player's beliefs and the slot from before it."""
    columns: dict[str, Any] = {name: getattr(window, name).copy() for name in _COLUMNS}
    before = None if slot_before is None else lambda: slot_before
    return replace(window, **columns, _held=held, _slot_before=before)


def asked_of(window: Window) -> dict[tuple[str, str], Any]:
    """Each `phase` and `belief` by name that it has been asked for, a belief with its answer."""
    earlier = vars(window).get("previous")
    return window._asked | ({} if earlier is None else earlier._asked)


def _no_beliefs(player: int) -> Mapping[str, Any]:
    raise InputError("`previous` has no beliefs. Ask the window itself for them.")
