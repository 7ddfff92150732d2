"""Bits as words, by the variable that they land in. What only reacts to collisions is set apart."""

import itertools
import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from scenarios.wiretap.experiment import PLAN, BitRead
from scenarios.wiretap.state import NEXT_PULL, base_of

Kind = Literal["number", "set", "bits", "signal"]

_LONGEST = 1_024  # slots of one word


@dataclass
class Word:
    """`bits` is a text of 0s and 1s, one for each of its `slots`.

    A `number` has an `order`, `low first` or `high first`. A `signal` is a wait that a 1 ends.
    `held` names the sender's variable for it, with its value. `remarks` say what looks wrong.
    """

    kind: Kind
    variable: str
    slots: list[int]
    bits: str
    value: Any
    order: str | None = None
    width: int = 0  # of a number, in bits
    unit: float = 1  # what the lowest bit of a number adds to the variable
    sender: int | None = None
    held: tuple[str, float] | None = None
    remarks: list[str] = field(default_factory=list)


@dataclass
class Reaction:
    """In so many `slots` from `start` up to `stop`, a collision `does` this to `variables`."""

    does: str
    variables: list[str]
    start: int
    stop: int
    slots: int


def sorted_out(
    readings: Sequence[BitRead], reach: int, held_bits: bool
) -> tuple[list[Word], list[Reaction]]:
    """A word's bits lie at most `reach` apart. With `held_bits`, one may last several slots."""
    counters = _counters(readings)
    words = [*_words(readings, reach, held_bits, counters)]
    # A variable that reacts to most collisions will now and then look like a word by chance.
    inside = {slot for word in words for slot in word.slots}
    touched = Counter((base, each.slot in inside) for each in readings for base in _bases(each))
    words = [w for w in words if touched[_base(w), True] >= touched[_base(w), False]]
    inside = {slot for word in words for slot in word.slots}
    rest = [each for each in readings if each.slot not in inside]
    numbers = {base_of(word.variable) for word in words if word.kind == "number"}
    counted = {base for each in rest if _only_counts(each, counters) for base in _bases(each)}
    signals, reactions = [], defaultdict(list)
    for each in rest:
        if paths := [path for path in each.steps if base_of(path) in numbers]:
            # The rest of its word is out of sight.
            words.append(_as_number(paths[0], [each], held_bits))
        elif does := _reaction(each, counted & counters):
            reactions[does].append(each)
        else:
            signals.append(each)
    words += _signals(signals, reach)
    return sorted(words, key=lambda word: word.slots), [*map(_as_reaction, reactions.items())]


def _words(
    readings: Sequence[BitRead], reach: int, held_bits: bool, counters: set[str]
) -> Iterator[Word]:
    breaks = [n for n in range(1, len(readings)) if readings[n].slot - readings[n - 1].slot > reach]
    for place, stop in itertools.pairwise([0, *breaks, len(readings)]):
        while place < stop:
            run = readings[place : min(stop, place + _LONGEST)]
            if word := _number(run, held_bits) or _flags(run, held_bits, counters):
                yield word
            place += len(word.slots) if word else 1


def _base(word: Word) -> str:
    return base_of(word.variable) + {"set": "{}", "bits": "[]"}.get(word.kind, "")


def _number(run: Sequence[BitRead], held_bits: bool) -> Word | None:
    """The longest run in which a variable's steps double or halve. Whole steps go first."""
    found: list[tuple[int, bool, int, str]] = []
    for path, first in run[0].steps.items() if not run[0].redraws else ():
        weights, length = [first], 1
        for reading in itertools.islice(run, 1, None):
            ratio = reading.steps.get(path, 0) / weights[-1]
            if not (
                ratio > 0 and math.isclose(shift := math.log2(ratio), round(shift), abs_tol=1e-6)
            ):
                break
            # A held bit has one weight for all its slots, and a held 0 may be out of sight.
            onwards = len(weights) == 1 or round(shift) * (weights[1] / weights[0] - 1) >= 0
            if not (onwards and (held_bits or abs(round(shift)) == 1)):
                break
            weights += [weights[-1] * ratio] if round(shift) else []
            length += 1
        whole = all(math.isclose(weight, round(weight)) for weight in weights)
        # Two steps halve by chance, as a running mean's first do, unless they are 1 and 2.
        held = held_bits and whole and length > len(weights) and max(weights) > 1
        if len(weights) > 2 or sorted(weights) == [1, 2] or held:
            found.append((-length, not whole, len(found), path))
    if not found:
        return None
    length, *_, path = min(found)
    return _as_number(path, run[:-length], held_bits)


def _as_number(path: str, run: Sequence[BitRead], held_bits: bool) -> Word:
    weights = [abs(each.steps[path]) for each in run]
    unit = round(min(weights), 9) or min(weights)
    if (held_bits or len(run) == 1) and not unit % 1:
        unit = 1  # its low bits may be unseen
    ones = {round(weight / unit) for weight, each in zip(weights, run, strict=True) if each.read}
    order = (
        None
        if weights[0] == weights[-1]
        else "low first"
        if weights[0] < weights[-1]
        else "high first"
    )
    return Word(
        "number",
        path,
        *_slots_and_bits(run),
        sum(ones),
        order,
        round(max(weights) / unit).bit_length(),
        unit,
    )


def _flags(run: Sequence[BitRead], held_bits: bool, counters: set[str]) -> Word | None:
    """Bits that each go to an entry of their own in one set or list. A set says more."""
    found = []
    for base in _entries(run[0]).keys() - counters:
        paths: list[str] = []
        for reading in run:
            path = _entries(reading).get(base)
            if path is None or (path in paths and not (held_bits and path == paths[-1])):
                break
            paths.append(str(path))
        if len(paths) > 1:
            found.append((not base.endswith("{}"), -len(paths), len(base), base, paths))
    if not found:
        return None
    *_, base, paths = min(found)
    slots, bits = _slots_and_bits(run[: len(paths)])
    if base.endswith("[]"):
        return Word("bits", paths[0].rpartition("[")[0], slots, bits, bits)
    members = (path.rpartition("{")[2][:-1] for path in paths)
    chosen = ", ".join(
        {member: None for member, bit in zip(members, bits, strict=True) if bit == "1"}
    )
    return Word("set", paths[0].rpartition("{")[0], slots, bits, f"{{{chosen}}}")


def _entries(reading: BitRead) -> dict[str, str]:
    """By base, the entry of a set or a list that the bit turns on or off."""
    flags = (path for path, pair in reading.lands.items() if all(v in (0, 1, None) for v in pair))
    return {base_of(path): path for path in flags if re.search(r"(\[\d+\]|\})$", path)}


def _counters(readings: Sequence[BitRead]) -> set[str]:
    """Variables that a collision moves by at most 1 or by a fraction, to more than 0 and 1."""
    return {
        base_of(path)
        for reading in readings
        for path, step in reading.steps.items()
        if (abs(step) <= 1 + 1e-9 or step % 1) and {*reading.lands[path]} != {0, 1}
    }


def _bases(reading: BitRead) -> set[str]:
    return {base_of(path) for path in reading.lands if path != NEXT_PULL}


def _only_counts(reading: BitRead, counters: set[str]) -> bool:
    numbers = {*map(base_of, reading.steps)}
    return bool(numbers & counters) and numbers == _bases(reading)


def _reaction(reading: BitRead, counted: set[str]) -> str | None:
    if PLAN in reading.changes:
        return None
    if _bases(reading) & counted:
        return "counts"
    return "redraws" if reading.redraws else None if reading.lands else "passes"


def _as_reaction(entry: tuple[str, list[BitRead]]) -> Reaction:
    does, readings = entry
    paths = (path for each in readings for path in each.lands or each.changes if path != NEXT_PULL)
    names = [*dict.fromkeys(re.sub(r"\[\]|\{\}", "", base_of(path)) for path in paths)]
    return Reaction(does, names, readings[0].slot, readings[-1].slot + 1, len(readings))


def _signals(readings: Sequence[BitRead], reach: int) -> Iterator[Word]:
    wait: list[BitRead] = []
    for each, following in itertools.pairwise([*readings, None]):
        assert each
        wait.append(each)
        if each.read or not following or following.slot - each.slot > reach:
            variable = min(each.lands or each.changes, key=lambda path: path == NEXT_PULL)
            yield Word("signal", variable, *_slots_and_bits(wait), each.read)
            wait = []


def _slots_and_bits(run: Sequence[BitRead]) -> tuple[list[int], str]:
    return [each.slot for each in run], "".join(str(each.read) for each in run)
