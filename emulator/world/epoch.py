"""A run of slots with the same means: what pulls are worth in it, and the best that can be done."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from emulator.player.feedback import Floats
from emulator.world.optimum import Optimum, best_matching, best_profile, running
from emulator.world.sharing import Payment, Pulls

Jams = tuple[tuple[int, int], ...]


class Epoch:
    """All players face the same `means`."""

    def __init__(self, start: int, means: Floats, payment: Payment, players: int) -> None:
        self.start = start
        self.rows = np.atleast_2d(means)
        self.means: Floats = self.rows.mean(axis=0)
        self._payment = payment
        self._players = players
        self._optima: dict[tuple[tuple[int, ...], Jams], Optimum] = {}
        self._tables: dict[int, Floats] = {}

    @cached_property
    def best(self) -> Optimum:
        """The arms filled in order of mean. Any surplus joins the last, if that does no harm."""
        profile, left, gains = [0] * len(self.means), self._players, []
        for arm in np.argsort(-self.means, kind="stable").tolist():
            profile[arm] = min(left, self._payment.seats[arm])
            left -= profile[arm]
            gains += [self.means[arm]] * profile[arm]
        if self._payment.forgiving:
            profile[arm] += left
        return Optimum(tuple(profile), running([*gains, *[0.0] * left]))

    @cached_property
    def value(self) -> float:
        return self.value_of(self.best.profile)

    def value_of(self, profile: Sequence[int]) -> float:
        return float(self._payment.served(np.arange(len(profile)), np.array(profile)) @ self.means)

    def means_of(self, player: int) -> Floats:
        row: Floats = self.rows[player % len(self.rows)]
        return row

    def optimum(self, absent: tuple[int, ...] = (), jams: Jams = ()) -> Optimum:
        """The best that the players present can do beside (arm, outsiders) pairs."""
        if (absent, jams) not in self._optima:
            self._optima[absent, jams] = self._search(absent, jams)
        return self._optima[absent, jams]

    def worth(self, pulls: Pulls) -> Floats:
        """The mean of each player's part of the reward."""
        if pulls.width not in self._tables:
            paid = self._payment.paid_table(pulls.width)
            self._tables[pulls.width] = paid * np.append(self.means, 0)[:, None]
        return pulls.look_up(self._tables[pulls.width])

    def _search(self, absent: tuple[int, ...], jams: Jams) -> Optimum:
        players = self._players - len(absent)
        arms, own = np.indices((len(self.means), players + 1))
        loads = own.copy()
        for arm, outsiders in jams:
            loads[arm] += outsiders
        paid = own / np.maximum(loads, 1) * self._payment.served(arms, loads)
        return best_profile(paid * self.means[:, None], players)


class EpochByPlayer(Epoch):
    """Each player has its own row of means, and `means` are their averages. For collisions only."""

    @cached_property
    def best(self) -> Optimum:
        return self.optimum()

    @cached_property
    def value(self) -> float:
        return self.best.value

    def worth(self, pulls: Pulls) -> Floats:
        own = self._padded[np.arange(self._players)[:, None], pulls.arms]
        worth: Floats = own * pulls.look_up(self._payment.paid_table(pulls.width))
        return worth

    def _search(self, absent: tuple[int, ...], jams: Jams) -> Optimum:
        return best_matching(self._padded, absent, [arm for arm, _ in jams])

    @cached_property
    def _padded(self) -> Floats:
        return np.pad(self.rows, [(0, 0), (0, 1)])
