"""BEACON's messages, each with its two ends side by side.

Every player rests on its arm of the last matching, its home. A follower knows only its own and the
leader's, and not how long the others talk. So the leader calls on it by a collision at its home.
"""

from collections.abc import Sequence
from typing import NamedTuple

from agents.beacon.reports import Reports
from agents.beacon.samples import Samples
from agents.wire import Integer, Line, Record, receive, send
from emulator.player import FOREVER, Me, Plan, Steps


class Homes(NamedTuple):
    """What a follower knows of a matching."""

    own: int
    leader: int


def lead_batch(me: Me, matching: Sequence[int], slots: int, samples: Samples) -> Steps[int]:
    """Sample for `slots`, then stop the followers, one in each slot. Return `slots`."""
    me.phase("batch")
    yield from samples.take(matching[0], slots)
    me.phase("signal", role="talk")
    for rank in range(1, len(matching)):
        yield from _call(me, "stop", matching, rank)
    return slots


def follow_batch(me: Me, rank: int, players: int, arm: int, samples: Samples) -> Steps[int]:
    """Sample until stopped, and return the batch's length."""
    me.phase("batch")
    yield Plan(arm, rank - 1, keep=False)  # it is stopped this much later, so it starts as late
    slots = yield from samples.take(arm, None)
    _note_call(me, "stop")
    me.phase("signal", role="talk")
    yield Plan(arm, players - 1 - rank, keep=False)
    return slots


def collect(me: Me, matching: Sequence[int], reports: Sequence[Reports]) -> Steps[None]:
    """Call on each follower that has reports due, and take them into its entry of `reports`."""
    me.phase("report", role="talk")
    for rank, theirs in enumerate(reports[1:], 1):
        if due := theirs.due():
            yield from _call(me, "your turn", matching, rank)
        line = Line(arm=matching[0], rest=matching[rank])
        for arm in due:
            theirs.move(arm, (yield from receive(me, line, "steps", theirs.codec(arm), rank)))


def report(me: Me, homes: Homes, reports: Reports, means: Sequence[float]) -> Steps[None]:
    """If any reports are due, wait for the leader's call and send them."""
    me.phase("report", role="talk")
    if due := reports.due():
        yield from _await_call(me, "your turn", homes)
    line = Line(arm=homes.leader, rest=homes.own)
    for arm in due:
        steps = reports.steps_to(arm, means[arm])
        yield from send(me, line, "steps", reports.codec(arm), steps, to=0)
        reports.move(arm, steps)


def assign(me: Me, old: Sequence[int], new: Sequence[int]) -> Steps[None]:
    """Tell each follower its part of the new matching."""
    me.phase("assign", role="talk")
    for rank in range(1, len(old)):
        yield from _call(me, "listen", old, rank)
        line, homes = Line(arm=old[rank], rest=old[0]), Homes(new[rank], new[0])
        yield from send(me, line, "homes", _layout(me), homes._asdict(), to=rank)


def await_homes(me: Me, rank: int, players: int, old: Homes) -> Steps[Homes]:
    """Hear the new homes, and wait until the last follower has too."""
    me.phase("assign", role="talk")
    yield from _await_call(me, "listen", old)
    line, layout = Line(arm=old.own, rest=old.leader), _layout(me)
    new = Homes(**(yield from receive(me, line, "homes", layout, sender=0)))
    yield Plan(old.own, (players - 1 - rank) * (1 + layout.width), keep=False)
    if max(new) >= me.arms or new.own == new.leader:
        me.alarm("the leader names no two arms, so I keep the old ones")
        return old
    return new


def _layout(me: Me) -> Record:
    arm = Integer((me.arms - 1).bit_length())
    return Record(own=arm, leader=arm)


def _call(me: Me, topic: str, matching: Sequence[int], rank: int) -> Steps[None]:
    yield matching[rank]
    me.sent(topic, True, to=rank, bits=[1])


def _await_call(me: Me, topic: str, homes: Homes) -> Steps[None]:
    yield Plan(homes.own, FOREVER, expect_shared=False, keep=False)
    _note_call(me, topic)


def _note_call(me: Me, topic: str) -> None:
    me.received(topic, True, sender=0, bits=[1])
