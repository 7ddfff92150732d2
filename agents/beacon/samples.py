"""A player's own samples."""

from agents.notes import note_means
from emulator.player import Me, Plan, Steps

_SLOTS_AT_ONCE = 16_384  # feedback is kept until a plan ends, so long batches go in pieces


class Samples:
    """`means[arm]` is the mean of the arm's first 2 ** p samples, for the highest p so far."""

    def __init__(self, arms: int) -> None:
        self.means = [0.0] * arms
        self._sums = [0.0] * arms
        self._counts = [0] * arms

    def take(self, arm: int, slots: int | None) -> Steps[int]:
        """Sample for `slots`, or with None until a collision. Return the number of samples."""
        taken = 0
        while slots is None or taken < slots:
            next_power = 1 << self._counts[arm].bit_length()
            piece = min(next_power - self._counts[arm], _SLOTS_AT_ONCE)
            if slots is None:
                seen = yield Plan(arm, piece, expect_shared=False)
            else:
                seen = yield Plan(arm, min(piece, slots - taken))
            rewards = seen.reward[:-1] if seen.interrupted else seen.reward
            taken += len(rewards)
            self._sums[arm] += float(rewards.sum())
            self._counts[arm] += len(rewards)
            if self._counts[arm] == next_power:
                self.means[arm] = self._sums[arm] / next_power
            if seen.interrupted:
                break
        return taken

    def note(self, me: Me) -> None:
        """Note the means of all samples so far."""
        note_means(me, self._sums, self._counts)
