"""Ways for anonymous players to count themselves and take distinct ranks."""

from collections.abc import Callable

from emulator.player import Me, Plan, Steps

__all__ = ["start_by_load", "start_by_rewards", "start_by_sharing", "start_by_sweeping"]

RollCall = Callable[[Me, int | None, int], Steps[bool]]


def rally(me: Me) -> Steps[int]:
    """SDI: everyone pulls arm 0, and its load is the number of players."""
    seen = yield 0
    return int(seen.load)


def roll_call(me: Me, seat: int | None, seats: int) -> Steps[bool]:
    """The unseated wait on the arm `seats`, which each seated player visits once."""
    arms = [seats if seat in (None, turn) else seat for turn in range(seats)]
    seen = yield Plan(arms)
    return seat is not None and not seen.shared.any()


def sweep(me: Me, seat: int | None, seats: int) -> Steps[bool]:
    """A roll call that needs no spare arm: the seated stay, and the unseated visit every seat."""
    seen = yield Plan(range(seats)) if seat is None else Plan(seat, seats)
    return seat is not None and not seen.shared.any()


def orthogonalize(
    me: Me, seats: int, tries: int = 1, all_seated: RollCall | None = None
) -> Steps[int]:
    """Give each player its own arm below `seats`. All finish in the same slot.

    In each round the unseated make `tries` at a random seat; then all hold a roll call.
    """
    seat = None
    while True:
        for _ in range(tries):
            arm = int(me.rng.integers(seats)) if seat is None else seat
            if not (yield arm).shared:
                seat = arm
        if (yield from (all_seated or roll_call)(me, seat, seats)):
            assert seat is not None
            return seat


def count_by_sharing(me: Me, seat: int, seats: int) -> Steps[tuple[int, int]]:
    """From distinct arms below `seats` to (rank, players), in twice as many slots."""
    waiting = 2 * seat + 2
    seen = yield Plan(_meetings(seat, seats, waiting))
    return int(seen.shared[:waiting].sum()), int(seen.shared.sum()) + 1


def count_by_rewards(me: Me, seat: int, seats: int, hold: int) -> Steps[tuple[int, int]]:
    """The same without sensing: each step lasts `hold` slots, and no reward in it is a meeting."""
    waiting, met = 2 * seat + 2, []
    for arm in _meetings(seat, seats, waiting):
        met.append(not (yield Plan(arm, hold)).reward.any())
    return sum(met[:waiting]), sum(met) + 1


def _meetings(seat: int, seats: int, waiting: int) -> list[int]:
    """Each player waits, then walks over the higher seats, so every pair meets exactly once."""
    walk = list(range(seat + 1, seats))
    return [seat] * waiting + walk + [seat] * (2 * seats - waiting - len(walk))


def rank_by_splitting(me: Me, players: int) -> Steps[int]:
    """SDI: ranks for any number of players on two arms, in about 1.44 slots a player.

    The players of the first group still to be split toss coins, and heads pull arm 1. Everyone
    else pulls arm 0, so each load tells every player how the group split.
    """
    groups, rank = [(0, players)], 0
    while groups:
        first, size = groups.pop()
        if size < 2:
            continue
        heads = rank == first and me.rng.random() < 0.5
        seen = yield int(heads)
        tails = size - (seen.load if heads else players - seen.load)
        if 0 < tails < size:
            groups += [(first + tails, size - tails), (first, tails)]
            rank += tails if heads else 0
        else:
            groups.append((first, size))
    return rank


def start_by_sharing(me: Me, tries: int = 1) -> Steps[tuple[int, int]]:
    """The rank of `me` and the number of players, from `shared`, with fewer players than arms.

    A player has `tries` slots to find a seat between two checks of whether all have one.
    """
    me.phase("ranking", role="start-up")
    seat = yield from orthogonalize(me, me.arms - 1, tries)
    rank, players = yield from count_by_sharing(me, seat, me.arms - 1)
    me.believe(rank=rank, players=players)
    return rank, players


def start_by_sweeping(me: Me) -> Steps[tuple[int, int]]:
    """The rank of `me` and the number of players, from `shared`, with no more players than arms."""
    me.phase("ranking", role="start-up")
    seat = yield from orthogonalize(me, me.arms, me.arms, sweep)
    rank, players = yield from count_by_sharing(me, seat, me.arms)
    me.believe(rank=rank, players=players)
    return rank, players


def start_by_rewards(me: Me, hold: int) -> Steps[tuple[int, int]]:
    """The rank of `me` and the number of players, from rewards alone, under collisions.

    It takes 3 K `hold` slots, and goes wrong with about the chance that the worst arm pays nothing
    in `hold` slots.
    """
    me.phase("ranking", role="start-up")
    end = me.slot + me.arms * hold
    while me.slot < end:
        seat = int(me.rng.integers(me.arms))
        if (yield seat).reward > 0:
            yield Plan(seat, end - me.slot, keep=False)
    rank, players = yield from count_by_rewards(me, seat, me.arms, hold)
    me.believe(rank=rank, players=players)
    return rank, players


def start_by_splitting(me: Me) -> Steps[tuple[int, int]]:
    """SDI: (rank, players) in fewer slots than DPE takes."""
    me.phase("ranking", role="start-up")
    players = yield from rally(me)
    rank = yield from rank_by_splitting(me, players)
    me.believe(rank=rank, players=players)
    return rank, players


def start_by_load(me: Me) -> Steps[tuple[int, int]]:
    """The rank of `me` and the number of players, from loads, for any number of players."""
    me.phase("rally", role="start-up")
    players = yield from rally(me)
    me.believe(players=players)
    me.phase("ranking", role="start-up")
    if players < me.arms:
        rank = yield from orthogonalize(me, players)
    else:
        rank = yield from rank_by_splitting(me, players)
    me.believe(rank=rank)
    return rank, players
