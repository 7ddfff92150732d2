"""What a player read, and its report."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from itertools import groupby
from typing import Any

from emulator.notebook import html_table
from emulator.text import count, paragraph, printable, sentence, table
from scenarios.wiretap.experiment import PLAN
from scenarios.wiretap.words import Reaction, Word

_HEADER = ("Slots", "From", "Into", "Bits", "Value", "The sender held", "")
_LONGEST_BITS = 24
_REMARKS_SHOWN = 6
_STRETCHES_SHOWN = 8
_DOES = {
    "counts": "only counts towards {}",
    "redraws": "only makes it draw anew at random, which changes {}",
    "passes": "is only remembered until the next slot, in {}",
}


@dataclass(frozen=True)
class ReadBit:
    """`others` are the further players on the arm.

    `changes` maps the path of each variable that the bit changes to its values after a 0 and a 1.
    """

    slot: int
    read: int
    others: list[int]
    changes: dict[str, tuple[Any, Any]]


@dataclass(frozen=True, repr=False)
class Wire:
    """What `player` read from slot `start` up to `stop`. `print` gives the report.

    `bits` are those of the `words`. `reactions` are to collisions that carry no message, and
    `remarks` are pairs of a slot and what looks wrong there. If no window was given, `stretches`
    lists those of talk in the slots up to `searched`.
    """

    player: int
    start: int
    stop: int
    bits: list[ReadBit]
    words: list[Word]
    reactions: list[Reaction]
    remarks: list[tuple[int, str]]
    stretches: list[tuple[int, int]]
    searched: int | None = None

    def to_json(self) -> dict[str, Any]:
        """As `--json` prints it."""
        return asdict(self)

    def __repr__(self) -> str:
        return f"Wire({self._headline})"

    def __str__(self) -> str:
        rows = table([_HEADER, *_rows(self.words)]) if self.words else ""
        lead = [sentence(self._headline), *self._remarks()]
        lines = [
            "\n".join(paragraph(line, hanging="    ") for line in part)
            for part in (lead, self._rest())
        ]
        return printable("\n\n".join(filter(None, [lines[0], rows, lines[1]])), lines=True)

    def _repr_html_(self) -> str:
        notes = [[line] for line in (*self._remarks(), *self._rest())]
        return html_table(self._headline, _HEADER, [*_rows(self.words)]) + html_table("", (), notes)

    @property
    def _headline(self) -> str:
        where = f"slots {self.start} to {self.stop - 1}"
        if not self.words:
            return f"player {self.player} read no message in {where}"
        read = f"{count(len(self.bits), 'bit')} as {count(len(self.words), 'word')}"
        wrong = f"{len(self.remarks):,} thing{'s look' if len(self.remarks) > 1 else ' looks'}"
        wrong = wrong if self.remarks else "Nothing that was checked looks"
        later = ", but it reads more later" * (len(self.stretches) > 1 and not self.remarks)
        return f"player {self.player} read {read} in {where}. {wrong} wrong{later}"

    def _remarks(self) -> Iterator[str]:
        """One that recurs is said once."""
        slots: dict[str, list[int]] = {}
        for slot, text in self.remarks:
            slots.setdefault(text, []).append(slot)
        for text, (first, *later) in [*slots.items()][:_REMARKS_SHOWN]:
            again = f" and {count(len(later), 'more word')}" if later else ""
            place = "" if text.startswith("in slot") else f"slot {first}{again}: "
            yield f"  ! {sentence(place + text)}"
        if len(slots) > _REMARKS_SHOWN:
            yield f"  … and {len(slots) - _REMARKS_SHOWN} more; --json has them all."

    def _rest(self) -> Iterator[str]:
        if any(word.kind == "number" and word.value and not word.held for word in self.words):
            yield "Where the sender's variable is not named, the bits were too few or fitted none."
        for each in self.reactions:
            where = f"{count(each.slots, 'slot')} from {each.start} to {each.stop - 1}"
            does = _DOES[each.does].format(", ".join(each.variables[:4]) or "its next pull")
            yield f"Left out: in {where}, a collision {does}."
        if self.searched is not None and self.words:
            later = [
                f"{start}-{stop - 1}" for start, stop in self.stretches[1 : _STRETCHES_SHOWN + 1]
            ]
            more = f"more talk in slots {', '.join(later)}" if later else "no more talk"
            yield (
                f"The search ended at slot {self.searched}, and found {more}. Choose any slots "
                "with --from and --to."
            )
        elif self.searched is not None:
            yield (
                "This player may only send, so try another --player. To stay quick, the search "
                "goes no further than this, and skips later slots in which no arm is shared. "
                "Choose any slots with --from and --to."
            )


def _rows(words: Sequence[Word]) -> Iterator[Sequence[object]]:
    """A run of empty words is one row."""

    def is_silent(word: Word) -> bool:
        return word.kind == "number" and word.sender is None and not (word.value or word.remarks)

    for silent, group in groupby(words, is_silent):
        run = [*group]
        if silent and len(run) > 2:
            slots, into = f"{run[0].slots[0]}-{run[-1].slots[-1]}", f"{run[0].variable} …"
            yield slots, "nobody", into, f"{len(run)} words", 0, "", ""
        else:
            yield from map(_row, run)


def _row(word: Word) -> Sequence[object]:
    first, last = word.slots[0], word.slots[-1]
    bits = word.bits if len(word.bits) <= _LONGEST_BITS else f"…{word.bits[1 - _LONGEST_BITS :]}"
    value = ("a signal" if word.value else "waits") if word.kind == "signal" else word.value
    return (
        first if first == last else f"{first}-{last}",
        "nobody" if word.sender is None else f"player {word.sender}",
        "ends its plan" if word.variable == PLAN else word.variable,
        bits + (f", {word.order}" if word.order else ""),
        "" if word.kind == "bits" else value,
        f"{word.held[0]} = {word.held[1]:g}" if word.held else "",
        "!" * bool(word.remarks),
    )
