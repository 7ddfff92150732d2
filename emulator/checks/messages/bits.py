"""A message laid against the channel's record, slot by slot."""

from dataclasses import dataclass

from emulator.checks.reports import Message
from emulator.player.notes import MessageNote
from emulator.window import Window
from emulator.world.model import NO_ARM


@dataclass(frozen=True)
class Bit:
    """One slot of a message. `arm` is the receiver's, and `others` leaves out the two ends.

    `position` counts the sender's bits. `sent` or `read` is None where that end noted no bit.
    `reward` is what the receiver observed.
    """

    slot: int
    position: int | None
    arm: int
    sender_arm: int
    others: tuple[int, ...]
    outsiders: int
    load: int
    seen_load: int
    sent: int | None
    read: int | None
    reward: float = 0.0

    @property
    def misread(self) -> bool:
        """Whether the receiver perceived another load than the true one."""
        return self.load != self.seen_load

    @property
    def wrong(self) -> bool:
        """Whether both ends noted this bit, and differently."""
        return None not in (self.sent, self.read) and self.sent != self.read


def bits_in(window: Window, message: Message) -> list[Bit]:
    """`window` must cover the message."""
    sent, read = _by_slot(message.sending), _by_slot(message.receiving)
    positions = {slot: position for position, slot in enumerate(sent or read)}
    listener = message.note.player if message.receiver is None else message.receiver
    bits = []
    for slot in sorted(sent.keys() | read.keys()):
        column = slot - window.start
        arms = window.arms[:, column].tolist()
        present = [player for player, arm in enumerate(arms) if arm == arms[listener] != NO_ARM]
        load = window.loads.item(listener, column)
        bit = Bit(
            slot=slot,
            position=positions.get(slot),
            arm=arms[listener],
            sender_arm=NO_ARM if message.sender is None else arms[message.sender],
            others=tuple(player for player in present if player not in (message.sender, listener)),
            outsiders=load - len(present),
            load=load,
            seen_load=window.seen_loads.item(listener, column),
            sent=sent.get(slot),
            read=read.get(slot),
            reward=window.rewards.item(listener, column),
        )
        bits.append(bit)
    return bits


def _by_slot(note: MessageNote | None) -> dict[int, int | None]:
    if note is None:
        return {}
    return dict(zip(note.slots, note.bits, strict=True)) if note.bits else dict.fromkeys(note.slots)
