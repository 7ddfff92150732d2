"""What the sender held: the variable of its that explains the bits, as they are or by a slip."""

import itertools
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from emulator.text import named
from scenarios.wiretap.words import Word

Numbers = dict[str, float]
Held = list[tuple[str, float]]  # a path and its value, for each word of a turn

# A variable is named only if it explains this share of the 1s, and too many of them for chance.
_NEARLY_ALL = 0.85
_FEWEST_ONES = 5


class _Slip(NamedTuple):
    """How a sender's layout may differ from the listener's."""

    backwards: bool = False
    wider: int = 0
    later: int = 0

    def words(self, width: int) -> str:
        if self.backwards:
            return "the two ends order the bits in opposite ways"
        if self.wider:
            return f"the sender's words have {width + self.wider} bits, and the listener's {width}"
        return f"the sender is one slot {'late' if self.later > 0 else 'early'} for the listener"


_NONE = _Slip()
_SLIPS = (
    _NONE,
    _Slip(backwards=True),
    *(_Slip(wider=n) for n in (1, -1)),
    *(_Slip(later=n) for n in (1, -1)),
)


def explain(words: Sequence[Word], numbers_of: Callable[[int, int], Numbers]) -> None:
    """`numbers_of(player, slot)` is asked in order of slot, and may know nothing."""
    turns = [*_turns(words)]
    held = [_candidates(turn, numbers_of) for turn in turns]
    agreeing, differing = Counter[tuple[str, _Slip]](), Counter[tuple[str, _Slip]]()
    for turn, candidates in zip(turns, held, strict=True):
        for (key, values), slip in itertools.product(candidates.items(), _SLIPS):
            same, other = _agreement(turn, [value for _, value in values], slip)
            agreeing[key, slip] += same
            differing[key, slip] += other
    ones = sum(_plain(word).count("1") for turn in turns for word in turn)
    scores = {
        pair: (same - differing[pair], pair[1] == _NONE)
        for pair, same in agreeing.items()
        if same >= _NEARLY_ALL * max(ones, same + differing[pair])
        and (pair[1] == _NONE or same >= _FEWEST_ONES)
    }
    key, slip = max(scores, key=scores.__getitem__, default=("", _NONE))
    # A counter or a constant matches a few short words by chance, and would make them look right.
    sure = ones >= _FEWEST_ONES
    for turn, candidates in zip(turns, held, strict=True) if sure else ():
        for place, word in enumerate(turn):
            if key in candidates:
                word.held = candidates[key][place]
                word.remarks += _remarks(word, slip)
            elif word.value:
                equal = [
                    each[place] for each in candidates.values() if each[place][1] == word.value
                ]
                word.held = equal[0] if equal else None
    _note_repeats(turns)


def _turns(words: Sequence[Word]) -> Iterator[list[Word]]:
    """Numbers that follow on each other from one sender. A word of 0s gets its turn's sender."""
    turn: list[Word] = []
    for word in [*(each for each in words if each.kind == "number" and each.order), None]:
        senders = Counter(each.sender for each in turn for _ in range(each.bits.count("1")))
        sender = next((player for player, _ in senders.most_common(1)), None)
        if turn and not (
            word and _continues(turn, word) and (sender is None or word.sender in (None, sender))
        ):
            if sender is not None:
                for each in turn:
                    each.sender = sender if each.sender is None else each.sender
                yield turn
            turn = []
        turn += [word] if word else []


def _continues(turn: Sequence[Word], word: Word) -> bool:
    last = turn[-1]
    alike = last.variable.rpartition("[")[0] == word.variable.rpartition("[")[0]
    new = all(word.variable != each.variable for each in turn)
    return (
        alike and new and word.slots[0] == last.slots[-1] + 1 and len(word.bits) == len(last.bits)
    )


def _candidates(turn: Sequence[Word], numbers_of: Callable[[int, int], Numbers]) -> dict[str, Held]:
    """The sender's lists, by the listener's index or by the place in the turn, and its numbers."""
    found: dict[str, Held] = defaultdict(list)
    sender = Counter(word.sender for word in turn).most_common(1)[0][0]
    assert sender is not None
    for place, word in enumerate(turn):
        index = re.search(r"\[\d+\]$", word.variable)
        for path, value in numbers_of(sender, word.slots[len(word.slots) // 2]).items():
            ways = {
                "index": index and path.endswith(index[0]),
                "place": path.endswith(f"[{place}]"),
            }
            for way in [way for way, fits in ways.items() if fits] if path[-1] == "]" else [""]:
                found[f"{way} {path.rpartition('[')[0] if way else path}"].append((path, value))
    return {key: held for key, held in found.items() if len(held) == len(turn)}


def _plain(word: Word) -> str:
    """One bit for each weight, also where a bit is held for several slots."""
    return _encoded(word.value, word.width, word.order == "low first")


def _encoded(value: float, width: int, low_first: bool) -> str:
    return format(int(value) % 2**width, f"0{width}b")[:: -1 if low_first else 1]


def _agreement(turn: Sequence[Word], values: Sequence[float], slip: _Slip) -> tuple[int, int]:
    """The 1s that these values would explain, and the bits that they would get wrong."""
    low_first, width = (turn[0].order == "low first") != slip.backwards, turn[0].width + slip.wider
    sent = "".join(_encoded(value, width, low_first) for value in values)
    sent = "?" * slip.later + sent[max(-slip.later, 0) :]
    pairs = Counter(zip("".join(map(_plain, turn)), sent, strict=False))
    return pairs["1", "1"], pairs["1", "0"] + pairs["0", "1"]


def _remarks(word: Word, slip: _Slip) -> Iterator[str]:
    assert word.held
    held = int(word.held[1])
    if held != word.value and slip != _NONE:
        yield slip.words(word.width)
    elif held >= 2**word.width:
        yield f"the word is too narrow, as {held} does not fit into {word.width} bits"
    elif held != word.value:
        sent = _encoded(held, word.width, word.order == "low first")
        wrong = [slot for slot, a, b in zip(word.slots, word.bits, sent, strict=False) if a != b]
        where = f", so it is wrong in {named('slot', wrong)}" if wrong else ""
        one_slot_a_bit = word.bits == _plain(word)
        yield f"it read another value than the sender held{f', {sent}{where}' * one_slot_a_bit}"
    elif word.value and word.unit > 1:
        yield f"its lowest bit adds {word.unit:g} to the variable, and not 1"


def _note_repeats(turns: Sequence[Sequence[Word]]) -> None:
    for first, second in itertools.pairwise(turns):
        same = [[(w.sender, w.variable, w.value) for w in turn] for turn in (first, second)]
        close = second[0].slots[0] - first[-1].slots[-1] <= 1
        if close and len(first) > 1 and same[0] == same[1]:
            second[0].remarks.append(f"player {first[0].sender} sends it the same words twice")
