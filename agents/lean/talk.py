"""Messages to followers who keep earning while they listen.

Followers listen in groups, one group after the other, and the leader joins a group for a 1. Under
SDI a group is everyone on one arm, and stays there. Under SDA only a player who is alone can hear,
so each follower is a group, and steps over to the spare arm unless it has its own to itself.

The leader is at home otherwise, so a 0 costs nothing. For listeners on its home arm the bits are
inverted, which keeps that true.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from agents.lean.seating import Seating
from agents.wire import Codec, Integer, Many, Record, Subset, fields_of
from emulator.player import Me, Plan, Steps

_FLAG = Integer(1)
_SHORT_WAIT = 128


@dataclass(frozen=True)
class Group:
    arm: int
    ranks: range


def groups(seating: Seating) -> list[Group]:
    found, first = [], 1
    for arm, count in enumerate(seating.followers):
        ranks = range(first, first + count)
        if count > 1 and seating.spare is not None:
            found += [Group(seating.spare, range(rank, rank + 1)) for rank in ranks]
        elif count:
            found.append(Group(arm, ranks))
        first += count
    return found


def announce(me: Me, old: Seating, new: Seating | None, elsewhere: int) -> Steps[None]:
    """The leader's side of a checkpoint: a flag, and then any new seating as a difference.

    `elsewhere` is any arm but its home.
    """
    me.phase("message" if new else "checkpoint", role="talk")
    yield from _tell(me, old, elsewhere, "start", _FLAG, int(bool(new)))
    for part in _parts(old, new) if new else ():
        yield from _tell(me, old, elsewhere, *part)


def listen(me: Me, old: Seating, rank: int) -> Steps[Seating | None]:
    """A follower's side: the seating from now on, or None if the message describes none."""
    me.phase("checkpoint", role="talk")
    if not (yield from _hear(me, old, rank, "start", _FLAG)):
        return old
    me.phase("message", role="talk")
    changed = sorted((yield from _hear(me, old, rank, "changed", Subset(range(me.arms)))))
    heard = yield from _hear(me, old, rank, "seating", _details(old, changed))
    counts = dict(enumerate(old.followers)) | dict(
        zip(changed, heard.pop("followers"), strict=True)
    )
    new = replace(old, followers=tuple(counts.values()), **heard)
    return new if len(new.seats) == len(old.seats) and max(heard.values()) < me.arms else None


def price(old: Seating, new: Seating, means: Sequence[float]) -> float:
    """The reward that this message would forgo: the leader's 1s, and listeners on the spare arm."""
    bits = [1, *(bit for _, codec, value in _parts(old, new) for bit in codec.encode(value))]
    listeners = groups(old)
    moving = sum(max(means[old.seats[g.ranks[0]]] - means[g.arm], 0) for g in listeners)
    return sum(bits) * len(listeners) * means[old.home] + len(bits) * moving


def _details(old: Seating, changed: Sequence[int]) -> Record:
    count, arm = (Integer((size - 1).bit_length()) for size in (len(old.seats), len(old.followers)))
    spare = {} if old.spare is None else {"spare": arm}
    return Record(followers=Many(count, len(changed)), home=arm, **spare)


def _parts(old: Seating, new: Seating) -> list[tuple[str, Codec, Any]]:
    arms = range(len(old.followers))
    changed = [arm for arm in arms if new.followers[arm] != old.followers[arm]]
    codec, values = (
        _details(old, changed),
        vars(new) | {"followers": [new.followers[a] for a in changed]},
    )
    details = {name: values[name] for name in codec.fields}
    return [("changed", Subset(arms), frozenset(changed)), ("seating", codec, details)]


def _turn(start: int, place: int, codec: Codec) -> range:
    return range(start + place * codec.width, start + (place + 1) * codec.width)


def _tell(
    me: Me, seating: Seating, elsewhere: int, topic: str, codec: Codec, value: Any
) -> Steps[None]:
    start, bits, listeners = me.slot, codec.encode(value), groups(seating)
    pulls, wires = [], []
    for group in listeners:
        at_home = group.arm == seating.home
        wires.append([bit ^ at_home for bit in bits])
        pulls += [group.arm if bit else elsewhere if at_home else seating.home for bit in wires[-1]]
    yield Plan(pulls, keep=False)
    if value or codec is not _FLAG:  # a lowered flag is no message
        for place, group in enumerate(listeners):
            slots, fields = _turn(start, place, codec), fields_of(codec)
            me.sent(topic, value, to=group.ranks, bits=wires[place], slots=slots, fields=fields)


def _place_in_line(seating: Seating, rank: int) -> tuple[Group, int, int]:
    """This follower's group, and how many listen before and after it."""
    listeners = groups(seating)
    place = next(n for n, group in enumerate(listeners) if rank in group.ranks)
    return listeners[place], place, len(listeners) - place - 1


def _hear(me: Me, seating: Seating, rank: int, topic: str, codec: Codec) -> Steps[Any]:
    start, seat = me.slot, seating.seats[rank]
    group, place, later = _place_in_line(seating, rank)
    before, after = place * codec.width, later * codec.width
    # Short waits are part of the plan, which saves two wakes. Long ones would take memory.
    if before > _SHORT_WAIT:
        yield Plan(seat, before, keep=False)
        before = 0
    within = after if after <= _SHORT_WAIT else 0
    seen = yield Plan([seat] * before + [group.arm] * codec.width + [seat] * within)
    if after > within:
        yield Plan(seat, after, keep=False)
    heard = seen.shared if len(group.ranks) == 1 else seen.load > len(group.ranks)
    wire = heard[before : before + codec.width].tolist()
    value = codec.decode([bit ^ (group.arm == seating.home) for bit in wire])
    if value or codec is not _FLAG:
        slots = _turn(start, place, codec)
        me.received(topic, value, sender=0, bits=wire, slots=slots, fields=fields_of(codec))
    return value
