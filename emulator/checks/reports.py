"""What the checks report: messages with their fate, violations, findings and mishaps."""

from dataclasses import dataclass, field
from typing import Any, Literal

from emulator.player.notes import MessageNote, Note
from emulator.text import contrast

Status = Literal["ok", "corrupted", "out-of-step", "missed", "imagined", "cut-off"]


@dataclass(slots=True)
class Message:
    """One message to one receiver. Players are indices, or None if nobody holds the rank."""

    sender: int | None
    receiver: int | None
    sending: MessageNote | None
    receiving: MessageNote | None
    cut_off: bool = False
    number: int = field(default=-1, compare=False)  # its place among all messages of a trace

    @property
    def note(self) -> MessageNote:
        """The sender's account, or else the receiver's."""
        note = self.sending or self.receiving
        assert note is not None
        return note

    @property
    def topic(self) -> str:
        """As both ends noted it."""
        return self.note.topic

    @property
    def first_slot(self) -> int:
        """The first slot that either end used."""
        if self.sending and self.receiving:
            return min(self.sending.first_slot, self.receiving.first_slot)
        return self.note.first_slot

    @property
    def last_slot(self) -> int:
        """The last slot that either end used."""
        return max(end.last_slot for end in self.ends)

    @property
    def ends(self) -> tuple[MessageNote, ...]:
        """The notes that exist, the sender's first."""
        return tuple(end for end in (self.sending, self.receiving) if end)

    @property
    def sent(self) -> Any:
        """The value sent, or None if nobody sent it."""
        return self.sending.value if self.sending else None

    @property
    def received(self) -> Any:
        """The value read, or None if nobody read it."""
        return self.receiving.value if self.receiving else None

    @property
    def in_step(self) -> bool:
        """False if the two ends noted different slots."""
        if not (self.sending and self.receiving):
            return True
        one, other = self.sending.slots, self.receiving.slots
        return not one or not other or one == other or list(one) == list(other)

    @property
    def status(self) -> Status:
        """`ok`, `corrupted`, `out-of-step`, `missed`, `imagined`, or `cut-off` by the horizon."""
        if self.sending and self.receiving:
            if self.sending.value != self.receiving.value:
                return "corrupted"
            return "ok" if self.in_step else "out-of-step"
        return "cut-off" if self.cut_off else "missed" if self.sending else "imagined"

    @property
    def wrong_bits(self) -> list[int]:
        """Positions at which the bit read is not the bit sent."""
        if not (self.sending and self.receiving):
            return []
        pairs = zip(self.sending.bits, self.receiving.bits, strict=False)
        return [position for position, (sent, read) in enumerate(pairs) if sent != read]

    def to_json(self) -> dict[str, Any]:
        """As `--json` prints it."""
        keys = "number sender receiver topic first_slot last_slot sent received status"
        return {key: getattr(self, key) for key in keys.split()}

    def violation(self) -> "Violation | None":
        """What is wrong with it, or None if it is `ok` or `cut-off`."""
        status = self.status
        if status in ("ok", "cut-off"):
            return None
        slot = self.first_slot
        sender, receiver = _name(self.sender, self.note), _name(self.receiver, self.note)
        if status == "missed":
            text = f"{sender} sent {self.topic!r}, and {receiver} did not receive it"
        elif status == "imagined":
            text = f"{receiver} received {self.topic!r}, which {sender} did not send"
            if 1 in self.note.bits:
                slot = self.note.slots[self.note.bits.index(1)]
        elif status == "out-of-step":
            text = f"{sender} sent {self.topic!r} in other slots than {receiver} read it in"
        else:
            sent, read = contrast(self.sent, self.received)
            text = f"{sender} sent {self.topic!r} as {sent}, and {receiver} read {read}"
            if self.received is None:
                text = f"{sender} sent {self.topic!r} as {sent}, and {receiver} read no value"
            if self.in_step and self.wrong_bits:
                slot = self.note.slots[self.wrong_bits[0]]
        players = tuple(player for player in (self.sender, self.receiver) if player is not None)
        return Violation(slot, f"message-{status}", players, text, self.ends, self)


def _name(player: int | None, note: MessageNote) -> str:
    if player is not None:
        return f"player {player}"
    return "anyone" if note.peers is None else "its peer (a rank that no other player holds)"


@dataclass(frozen=True)
class Violation:
    """`kind` names the property. `notes` are the evidence, and `message` the one at fault."""

    slot: int
    kind: str
    players: tuple[int, ...]
    text: str
    notes: tuple[Note, ...] = field(default=(), repr=False, compare=False)
    message: Message | None = field(default=None, repr=False, compare=False)

    @property
    def sources(self) -> list[str]:
        """`file:line` of the protocol code that wrote each note."""
        return [str(note.source) for note in self.notes if note.source]

    def to_json(self) -> dict[str, Any]:
        """As `--json` prints it."""
        keys = ("slot", "kind", "players", "text", "sources")
        return {key: getattr(self, key) for key in keys}


@dataclass(frozen=True)
class Finding:
    """No rule is broken, and the run looks wrong from `slot` on.

    `notes` are its evidence, or if `by_last_note` only the last thing that a culprit noted.
    """

    slot: int
    kind: str
    players: tuple[int, ...]
    text: str
    notes: tuple[Note, ...] = field(default=(), repr=False, compare=False)
    by_last_note: bool = field(default=False, repr=False, compare=False)

    def to_json(self) -> dict[str, Any]:
        """As `--json` prints it."""
        return {"kind": self.kind, "slot": self.slot, "players": self.players, "text": self.text}


@dataclass(frozen=True)
class Mishap:
    """Something that happened to a player: `misread`, `jam`, `crash`, `late` or `away`.

    `player` is None for an outsider whom nobody met.
    """

    kind: str
    slot: int
    player: int | None
    text: str = field(default="", compare=False)

    def to_json(self) -> dict[str, Any]:
        """As `--json` prints it."""
        return {"kind": self.kind, "slot": self.slot, "player": self.player}
