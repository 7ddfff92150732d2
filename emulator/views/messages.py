"""A trace's messages, and one message bit by bit."""

from collections.abc import Iterator, Sequence
from itertools import accumulate, groupby
from typing import TYPE_CHECKING

from emulator.checks.messages.bits import Bit, bits_in
from emulator.checks.messages.matching import Matcher
from emulator.checks.reports import Message
from emulator.checks.team import Team
from emulator.errors import InputError
from emulator.notebook import frame, html_table
from emulator.player.notes import Belief, MessageNote
from emulator.text import brief, count, printable, table
from emulator.trace.reader import Trace, TraceLike, open_trace
from emulator.world.model import NO_ARM, Model

if TYPE_CHECKING:
    import pandas as pd

_HEADER = ("#", "Slots", "From", "To", "Topic", "Sent", "Received")
_SHOWN = 50


class Messages(list[Message]):
    """A list that shows as a table in a notebook."""

    def to_pandas(self) -> "pd.DataFrame":
        """A row for each message and receiver, with the keys of `--json`."""
        return frame([message.to_json() for message in self])

    def _repr_html_(self) -> str:
        more = f", the first {_SHOWN}" if len(self) > _SHOWN else ""
        return html_table(count(len(self), "message") + more, _HEADER, map(_row, self[:_SHOWN]))


def messages(
    trace: TraceLike,
    *,
    sender: int | None = None,
    receiver: int | None = None,
    topic: str | None = None,
    start: int = 0,
    stop: int | None = None,
    faulty: bool = False,
) -> Messages:
    """The messages that pass the filters, with an entry for each receiver.

    Args:
        trace: An open trace, or its path.
        sender: Only those from this player.
        receiver: Only those to this player.
        topic: Only those of this topic.
        start: Only those that end in this slot or later.
        stop: Only those that begin before this slot.
        faulty: Only those that did not arrive as sent.
    """
    trace = open_trace(trace)
    start, stop = trace.span(start, stop)
    for player in {sender, receiver} - {None}:
        trace.check_player(player)  # type: ignore[arg-type]
    return Messages(
        message
        for message in _numbered(trace, start, stop)
        if sender in (None, message.sender)
        and receiver in (None, message.receiver)
        and topic in (None, message.topic)
        and message.last_slot >= start
        and not (faulty and message.status in ("ok", "cut-off"))
    )


def message_numbered(trace: Trace, number: int) -> Message:
    start, stop = 0, trace.slots
    if index := trace.message_index:
        totals = accumulate(messages for _, messages in index["counts"])
        parts = (
            part for (part, _), total in zip(index["counts"], totals, strict=True) if total > number
        )
        start = next(parts, index["counts"][-1][0]) * index["step"]
        stop = start + index["step"]
    found = None
    for found in _numbered(trace, start, stop):
        if found.number == number:
            return found
    total = found.number + 1 if found else 0
    raise InputError(f"--show {number}: there are {total} messages, from 0.")


def _numbered(trace: Trace, start: int, stop: int) -> Iterator[Message]:
    """In order, those that begin before `stop`, from no later than the first to reach `start`."""
    first, before, early, late = 0, 0, 0, None
    if index := trace.message_index:
        step, reach = index["step"], index["reach"]
        first = max(start - reach, 0) // step * step
        before = sum(messages for part, messages in index["counts"] if part * step < first)
        early, late = max(first - reach, 0), stop + 2 * reach + 1
    found = [m for m in _paired(trace, early, late) if first <= m.first_slot < stop]
    found.sort(
        key=lambda m: (m.first_slot, -1 if m.receiver is None else m.receiver, m.note.number)
    )
    for number, message in enumerate(found, before):
        message.number = number
        yield message


def _paired(trace: Trace, start: int, stop: int | None) -> Iterator[Message]:
    """From the notes of these slots."""
    players = range(trace.model.players)
    held = {player: trace.beliefs(player, start - 1) for player in players} if start else {}
    ranks = {player: beliefs["rank"] for player, beliefs in held.items() if "rank" in beliefs}
    matcher = Matcher(len(players), ranks, Team(trace.team))
    for slot, group in groupby(trace.notes(start, stop), key=lambda note: note.slot):
        notes = list(group)
        yield from matcher.expire(slot)
        ranks |= {
            n.player: n.values["rank"]
            for n in notes
            if isinstance(n, Belief) and "rank" in n.values
        }
        for note in notes:
            if isinstance(note, MessageNote):
                yield from matcher.add(note)
    yield from matcher.expire(trace.slots, run_over=True)


def message_bits(trace: TraceLike, message: Message) -> list[Bit]:
    """Each slot of a `message`, with what its `trace` shows of the channel there."""
    window = open_trace(trace).window(message.first_slot, message.last_slot + 1)
    return bits_in(window, message)


def message_table(found: Sequence[Message]) -> str:
    return table([_HEADER, *map(_row, found)], ">>>>")


def _row(m: Message) -> Sequence[object]:
    sent = brief(m.sent, 90) if m.sending else "-"
    received = brief(m.received, 90) if m.receiving else "-"
    outcome = "the same" if m.status == "ok" else f"{received}  <- {m.status}"
    slots = f"{m.first_slot}-{m.last_slot}"
    return m.number, slots, _or_dash(m.sender), _or_dash(m.receiver), m.topic, sent, outcome


def bit_table(
    message: Message, bits: Sequence[Bit], model: Model, around: int | None = None
) -> str:
    """With `around`, a long message is cut down to the bits near that slot."""
    rewards = not model.shows.shared  # they carry the bits
    ends = f"from player {_or_dash(message.sender)} to player {_or_dash(message.receiver)}"
    lines = [f"Message {message.topic!r} {ends}: {message.status}"]
    for verb, end in ("sent    ", message.sending), ("received", message.receiving):
        lines.append(f"  {verb} {brief(end.value, 400) if end else 'nothing'}")
    shown = bits
    if around is not None and len(bits) > 8:
        middle = min(range(len(bits)), key=lambda index: abs(bits[index].slot - around))
        shown = bits[max(middle - 2, 0) :][:5]
    header = ("Bit", "Slot", "Arm", "Sender on", "Also on the arm", "Load", "Sent", "Read", "")
    cells = [header, *map(_bit_row, shown)]
    if rewards:
        paid = ["Reward", *(f"{bit.reward:g}" for bit in shown)]
        cells = [(*row[:6], reward, *row[6:]) for row, reward in zip(cells, paid, strict=True)]
    rows = table(cells, ">>>><>>>" + (">" if rewards else ""), indent="  ")
    more = [f"  ({len(shown)} of {len(bits)} slots)"] * (len(shown) < len(bits))
    return "\n".join([*map(printable, lines), rows if bits else "  No slots were noted.", *more])


def _bit_row(bit: Bit) -> Sequence[object]:
    others = " ".join([*map(str, bit.others), *["outsider"] * (bit.outsiders > 0)])
    remarks = ["wrong"] * bit.wrong + ["misread"] * bit.misread
    return (
        _or_dash(bit.position),
        bit.slot,
        _or_dash(bit.arm),
        _or_dash(bit.sender_arm),
        others if len(others) < 40 else f"{len(bit.others)} players",
        bit.load,
        _or_dash(bit.sent),
        _or_dash(bit.read),
        f"<- {', '.join(remarks)}" if remarks else "",
    )


def _or_dash(number: int | None) -> object:
    return "-" if number in (None, NO_ARM) else number
