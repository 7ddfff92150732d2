"""The world's truth: arms, players, and what a profile is worth. No player ever holds this."""

from bisect import bisect_right
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any, Literal, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from emulator.player.declare import Feedback, Sharing
from emulator.player.feedback import Floats, Ints
from emulator.player.plan import NO_ARM as NO_ARM
from emulator.world.epoch import Epoch, EpochByPlayer, Jams
from emulator.world.feedback import FEEDBACK, FeedbackRule
from emulator.world.optimum import Matching, Optimum
from emulator.world.sharing import SHARING, Payment

Distribution = Literal["bernoulli", "beta", "constant"]
Row = tuple[float, ...]

MAX_ARMS = MAX_PLAYERS = 1_000
MAX_HORIZON = 10**9


class Change(NamedTuple):
    """The means from `slot` on: one row, or a row for each player."""

    slot: int
    means: Row | tuple[Row, ...]


class Situation(NamedTuple):
    """What decides a slot's optimum: who is absent, (arm, outsiders) pairs, and the epoch."""

    absent: tuple[int, ...] = ()
    jams: Jams = ()
    epoch: int = 0


class SeatTables(NamedTuple):
    """By [arm, load], for one player there: its part of a draw, that part's mean, and the share of
    the arm's players that the optimal profile has no seat for. The last row is for no arm.
    """

    paid: Floats
    worth: Floats
    surplus: Floats


@dataclass(frozen=True)
class Model:
    """One world. `means` hold from slot 0, and `changes` lists the later ones.

    If means differ by player, `player_means` has the rows and `means` their averages. If draws are
    measured, `draws` has them by [slot, arm] and `means` their averages; a trace keeps no `draws`.
    `drifts` says that they change over time by more than chance explains.
    """

    players: int
    horizon: int
    means: Row
    capacities: tuple[int, ...]
    feedback: Feedback = "sdi"
    sharing: Sharing = "capacity"
    distribution: Distribution | Literal["measured"] = "bernoulli"
    concentration: float = 4.0
    names: tuple[str, ...] = ()
    player_means: tuple[Row, ...] = ()
    changes: tuple[Change, ...] = ()
    draws: NDArray[Any] | None = field(default=None, compare=False, repr=False)
    drifts: bool = False

    @property
    def arms(self) -> int:
        """K."""
        return len(self.means)

    @property
    def shows(self) -> FeedbackRule:
        """Which fields a player's feedback has."""
        return FEEDBACK[self.feedback]

    @cached_property
    def payment(self) -> Payment:
        """The sharing rule on these arms."""
        return Payment(SHARING[self.sharing], self.capacities)

    @property
    def seats(self) -> tuple[int, ...]:
        """How many players each arm can pay at once."""
        return self.payment.seats

    @cached_property
    def epochs(self) -> list[Epoch]:
        """The runs of slots with the same means, each with its `start`, `means` and `best`."""
        made = EpochByPlayer if self.player_means else Epoch
        changes = Change(0, self.player_means or self.means), *self.changes
        return [
            made(slot, np.array(rows, float), self.payment, self.players) for slot, rows in changes
        ]

    @property
    def optimal_profile(self) -> tuple[int, ...]:
        """Players on each arm in the first epoch's optimum. Any who are left out pull nothing."""
        return self.epochs[0].best.profile

    @property
    def optimal_value(self) -> float:
        """The expected reward of a slot on that optimum."""
        return self.epochs[0].value

    @property
    def traits(self) -> list[str]:
        """In words: the feedback, and all that sets this world apart from the paper's."""
        feedback = {"sensing": "sensing", "none": "no sensing"}.get(self.feedback)
        traits = {
            feedback or self.feedback.upper(): True,
            "collisions" if self.sharing == "collision" else self.sharing: self.sharing
            != "capacity",
            "means by player": self.player_means,
            "changing means": self.changes,
            "measured draws" + " that drift" * self.drifts: self.distribution == "measured",
        }
        return [words for words, applies in traits.items() if applies]

    def optimal_arms(self, epoch: int = 0) -> tuple[int, ...]:
        """An arm for each player, or -1 for none, that makes up the optimum of this `epoch`."""
        best = self.epochs[epoch].best
        if isinstance(best, Matching):
            return best.arms
        seats = (arm for arm, players in enumerate(best.profile) for _ in range(players))
        return *seats, *[NO_ARM] * best.spare

    def epoch_at(self, slot: int) -> int:
        """The place in `epochs` of the one that holds this `slot`."""
        return bisect_right(self.changes, slot, key=lambda change: change.slot)

    def spans(self, start: int, stop: int) -> Iterator[tuple[slice, Epoch]]:
        """The epochs from `start` up to `stop`, each with its columns counted from `start`."""
        first, last = self.epoch_at(start), self.epoch_at(max(stop - 1, start))
        for number in range(first, last + 1):
            epoch, end = self.epochs[number], stop if number == last else self.changes[number].slot
            yield slice(0 if number == first else epoch.start - start, end - start), epoch

    def optimum(self, situation: Situation) -> Optimum:
        """The best that the players present in this `situation` can do beside the outsiders."""
        return self.epochs[situation.epoch].optimum(situation.absent, situation.jams)

    def value(self, profile: tuple[int, ...]) -> float:
        """The expected reward, under `means`, of one slot with `profile[k]` players on arm k."""
        return self.epochs[0].value_of(profile)

    def served(self, arms: Ints, loads: Ints) -> Ints:
        """The units that each of these `arms` pays under its entry of `loads`."""
        return self.payment.served(arms, loads)

    def seat_tables(self, load: int) -> SeatTables:
        """Tables that reach at least this `load`, under `means`."""
        width = 1 << load.bit_length()
        paid, crowd = self.payment.paid_table(width), np.arange(width).clip(1)
        surplus = (crowd - np.array([*self.optimal_profile, 0])[:, None]).clip(0) / crowd
        return SeatTables(paid, paid * np.array([*self.means, 0])[:, None], surplus)

    def to_json(self) -> dict[str, Any]:
        """All but `draws`."""
        return {key.name: getattr(self, key.name) for key in fields(self) if key.compare}

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> Self:
        """The model that `to_json` described."""
        keys = {key: _frozen(value) for key, value in stored.items()}
        keys["changes"] = tuple(Change(*each) for each in keys.get("changes", ()))
        return cls(**keys)


def _frozen(value: Any) -> Any:
    return tuple(map(_frozen, value)) if isinstance(value, list) else value
