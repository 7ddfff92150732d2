"""Why a message went wrong, from the record alone. Injected faults are never consulted."""

from collections.abc import Sequence
from dataclasses import dataclass

from emulator.checks.messages.bits import Bit, bits_in
from emulator.checks.messages.schedule import lag_of
from emulator.checks.mishaps import misreading
from emulator.checks.reports import Message
from emulator.player.notes import MessageNote
from emulator.text import count, named
from emulator.window import Window


@dataclass(frozen=True)
class Cause:
    """Why the first violation came about, in words, with the slot and players at its origin.

    `kind` is misread, jam, crash, late, away, third-player, out-of-step, apart, no-reward, codec,
    mixed-team or logic.
    """

    kind: str
    slot: int
    players: tuple[int, ...]
    text: str
    bit: int | None = None


def explain(message: Message, window: Window, neighbours: Sequence[Message]) -> Cause | None:
    """`neighbours` are the run's other messages. None if the message's slots show no reason."""
    ends = tuple(player for player in (message.sender, message.receiver) if player is not None)
    bits = bits_in(window, message)
    if message.receiver is None:
        text = "No other player had noted the rank that it was sent to."
        return Cause("logic", message.first_slot, ends, text)
    if message.sending and message.receiving and not message.in_step:
        return _out_of_step(message.sending, message.receiving)
    listeners = [m for m in neighbours if m.sending is message.sending and m.receiving]
    if wrong := [bit for bit in bits if bit.wrong]:
        # A bit that lasts several slots may have its reason in any of them.
        held = [bit for n, bit in enumerate(wrong) if bit.slot == wrong[0].slot + n]
        disturbed = (bit for bit in held if bit.misread or bit.outsiders or bit.others)
        by_rewards = not window.model.shows.shared
        bit = next(disturbed, wrong[0]) if by_rewards else wrong[0]
        return _wrong_bit(message, bit, window, listeners)
    if message.sending and message.receiving and message.sending.bits and message.receiving.bits:
        text = "Every bit arrived as sent, so the two ends encode and decode differently."
        return Cause("codec", message.first_slot, ends, text)
    if other := _crossed(message, neighbours):
        verb = "sent" if other.outgoing else "listened for"
        ranks = "anyone" if other.peers is None else named("rank", other.peers or [-1])
        text = (
            f"In the same slots, player {other.player} {verb} {other.topic!r}, with {ranks} as its "
            "peer. The two ends must note the same topic, and each other's rank."
        )
        return Cause("logic", message.first_slot, (message.note.player, other.player), text)
    for bit in sorted(bits, key=lambda bit: bit.read != 1):
        if cause := _mishap(message, bit, window, ""):
            return cause
    if other := _other_half(message, neighbours):
        pair = (message.note, other) if message.sending else (other, message.note)
        return _out_of_step(*pair)
    if len(message.ends) == 1 and (lag := lag_of(message, window)):
        return Cause("out-of-step", lag.slot, ends, f"The two ends are out of step: {lag.text}.")
    if message.sending and bits and all(bit.arm != bit.sender_arm for bit in bits):
        arms = named("arm", sorted({bit.sender_arm for bit in bits}))
        text = f"The two never met: player {ends[0]} was on {arms}, and player {ends[1]} was not."
        return Cause("apart", message.first_slot, ends, text)
    return None if message.sending else _imagined(message, bits, neighbours)


def _imagined(message: Message, bits: Sequence[Bit], neighbours: Sequence[Message]) -> Cause | None:
    assert message.receiver is not None
    for bit in (bit for bit in bits if bit.read):
        heard = (other.receiving for other in neighbours if other.topic == message.topic)
        due = {note.player for note in heard if note and bit.slot in note.slots}
        intruders = tuple(player for player in bit.others if player not in due)
        if intruders and bit.sender_arm != bit.arm:
            text = f"In slot {bit.slot}, arm {bit.arm} also held {named('player', intruders)}."
            return Cause("third-player", bit.slot, intruders, text, bit.position)
        if bit.sender_arm == bit.arm and message.sender is not None:
            text = (
                f"In slot {bit.slot}, player {message.sender} was on arm {bit.arm} with nothing to "
                f"say, and player {message.receiver} took that for a 1. The two ends differ on "
                "what silence looks like."
            )
            return Cause("logic", bit.slot, (message.sender, message.receiver), text, bit.position)
    return None


def _wrong_bit(message: Message, bit: Bit, window: Window, listeners: Sequence[Message]) -> Cause:
    effect = f" Bit {bit.position} was sent as {bit.sent} and read as {bit.read}."
    if cause := _mishap(message, bit, window, effect):
        return cause
    assert message.sender is not None and message.receiver is not None
    due = {m.receiving.player for m in listeners if m.receiving and bit.slot in m.receiving.slots}
    intruders = [player for player in bit.others if player not in due]
    missing = sorted(due - {*bit.others, message.receiver})
    kind, players = "logic", [message.receiver]
    why = f"the load on arm {bit.arm} was {bit.load}, which player {message.receiver} took wrongly"
    if intruders and bit.read:
        kind, players = "third-player", intruders
        why = f"arm {bit.arm} also held {named('player', intruders)}, outside this message"
    elif bit.sent and bit.sender_arm != bit.arm:
        kind, players = "apart", [message.sender, message.receiver]
        why = f"the sender was on arm {bit.sender_arm}, and the receiver on arm {bit.arm}"
    elif not bit.sent and bit.sender_arm == bit.arm:
        players, why = [message.sender], f"the sender stayed on the receiver's arm {bit.arm}"
    elif not window.model.shows.shared and not bit.sent and bit.load == 1 and not bit.reward:
        kind = "no-reward"
        why = f"player {message.receiver} was alone on arm {bit.arm}, and the arm drew 0. Without "
        why += "sensing, that looks like a collision: repeat each bit more often"
    elif missing:
        kind, players = "third-player", missing
        why = f"arm {bit.arm} lacked {named('player', missing)}, due to listen there too"
    return Cause(
        kind, bit.slot, tuple(players), f"In slot {bit.slot}, {why}.{effect}", bit.position
    )


def _mishap(message: Message, bit: Bit, window: Window, effect: str) -> Cause | None:
    receiver = message.receiver
    assert receiver is not None
    if bit.misread:
        kind = "misread"
        what = misreading(window, receiver, bit.slot)
    elif bit.outsiders:
        kind, what = "jam", f"met an outsider on arm {bit.arm}"
    else:
        return None
    text = f"In slot {bit.slot}, player {receiver} {what}.{effect}"
    return Cause(kind, bit.slot, (receiver,), text, bit.position)


def _other_half(message: Message, neighbours: Sequence[Message]) -> MessageNote | None:
    """A lone end close by that would have paired with this one, had their slots overlapped."""
    wanted = {"missed": "imagined", "imagined": "missed"}.get(message.status)
    reach = 2 * (message.last_slot - message.first_slot + 2)
    for other in neighbours:
        fits = (other.status, other.topic, other.receiver) == (
            wanted,
            message.topic,
            message.receiver,
        )
        if fits and abs(other.first_slot - message.first_slot) <= reach:
            return other.note
    return None


def _crossed(message: Message, neighbours: Sequence[Message]) -> MessageNote | None:
    """A lone opposite end with the very same bits in the very same slots."""
    own = message.note
    lone = (other.note for other in neighbours if len(other.ends) == len(message.ends) == 1)
    alike = (n for n in lone if n.outgoing != own.outgoing and n.bits == own.bits and own.bits)
    return next((note for note in alike if list(note.slots) == list(own.slots)), None)


def _out_of_step(sending: MessageNote, receiving: MessageNote) -> Cause:
    def slots(note: MessageNote) -> str:
        return f"{count(len(note.slots), 'slot')}, {note.first_slot} to {note.last_slot}"

    lag = receiving.first_slot - sending.first_slot
    text = (
        f"The two ends are out of step: player {sending.player} sent in {slots(sending)}, and "
        f"player {receiving.player} listened in {slots(receiving)}."
    )
    if lag:
        text += f" The receiver began {count(abs(lag), 'slot')} {'late' if lag > 0 else 'early'}."
    slot = min({*sending.slots} ^ {*receiving.slots}, default=sending.first_slot)
    return Cause("out-of-step", slot, (sending.player, receiving.player), text)
