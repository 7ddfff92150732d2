"""The one message of `lean-collision`: a single collision, whose slot names an arm.

A follower that is hit in slot t goes to arm t mod K. So a move costs two rewards, whatever K is,
and the other followers lose nothing and need not know.
"""

from emulator.player import FOREVER, Me, Plan, Steps


def slots_until(me: Me, arm: int) -> int:
    """How long from now until the slot that names this arm."""
    return (arm - me.slot) % me.arms


def move(me: Me, rank: int, seat: int, arm: int) -> Steps[None]:
    """The leader sends the follower on `seat` to `arm`. This slot must be one that names it."""
    me.phase("message", role="talk")
    seen = yield seat
    me.sent("move", arm, to=rank, bits=[1])
    if not seen.shared:
        me.alarm(f"rank {rank} is not on arm {seat}, where I put it")


def sit(me: Me, seat: int) -> Steps[int]:
    """A follower stays on `seat` until it is moved. Returns its next arm."""
    me.phase("exploit")
    yield Plan(seat, FOREVER, expect_shared=False, keep=False)
    arm = (me.slot - 1) % me.arms
    me.received("move", arm, sender=0, bits=[1])
    return arm
