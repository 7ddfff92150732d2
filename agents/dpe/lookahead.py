"""How many rounds the leader can play at once without changing any decision.

The leader decides after every round. If no rewards whatever in the next n rounds could change
its view or its explorable arms, then n + 1 rounds as one plan are exactly the round-by-round rule.
"""

from agents.dpe.rounds import Rounds
from agents.estimates import Statistics, exploration_budget, radius, reaches

_MAX_SLOTS = 8_192
_MARGIN = 1e-9  # keeps the bounds safe from rounding


def rounds_ahead(
    rounds: Rounds, stats: Statistics, explorable: list[int], slot: int, last: int
) -> int:
    """Start from twice the last answer, and halve until it is safe."""
    ahead = min(2 * last, _MAX_SLOTS // rounds.length)
    while ahead > 1 and not _nothing_can_change(rounds, stats, explorable, slot, ahead - 1):
        ahead //= 2
    return max(ahead, 1)


def _nothing_can_change(
    rounds: Rounds, stats: Statistics, explorable: list[int], slot: int, ahead: int
) -> bool:
    view, sums, counts = rounds.view, stats.sums, stats.counts
    visits = rounds.visits(ahead, explorable)

    def extremes(arm: int) -> tuple[float, float, int]:
        """The lowest and highest mean that the arm can have, and its highest count."""
        added = visits[arm]
        count = counts[arm] + added
        if not count:
            return 0.0, 0.0, 0
        return sums[arm] / count - _MARGIN, (sums[arm] + added) / count + _MARGIN, count

    if not view.surveying:
        floor, ceiling, _ = extremes(view.least_favoured)
        now, then = exploration_budget(slot), exploration_budget(slot + ahead * rounds.length)
        for arm in rounds.outside:
            low, high, count = extremes(arm)
            if high >= floor:
                return False
            if arm in explorable:
                if not reaches(max(low, 0), count, ceiling, now):
                    return False
            elif reaches(high, count, floor, then):
                return False
        if any(extremes(arm)[0] <= ceiling for arm in rounds.above):
            return False

    for arm in {*stats.unsettled, *view.united}:
        low, high, count = extremes(arm)
        if count == counts[arm] and arm not in view.united:
            continue  # no new samples
        added = ahead if arm in view.united else 0
        united, total = stats.united_counts[arm] + added, stats.united_sums[arm]
        margin = radius(max(count, 1), stats.delta) + radius(united, stats.delta)
        if (total + added * view.players) / united >= stats.bounds.lower[arm] * (low + margin):
            return False
        if total / united <= stats.bounds.upper[arm] * (high - margin):
            return False
    return True
