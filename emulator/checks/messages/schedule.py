"""Two players' phases side by side: did one come late to a message that only the other noted?"""

from typing import NamedTuple

import numpy as np

from emulator.checks.reports import Message
from emulator.text import count
from emulator.window import Window

REACH = 2_000  # slots around a message in which to look


class Lag(NamedTuple):
    slot: int
    text: str


def lag_of(message: Message, window: Window) -> Lag | None:
    """The author began a phase for the message, and its peer made the same move at another time."""
    author = message.note.player
    peer = message.receiver if author == message.sender else message.sender
    if peer is None:
        return None
    own, theirs = window.phases[author], window.phases[peer]
    first = message.first_slot - window.start
    changes, moves = (np.diff(phases).nonzero()[0] + 1 for phases in (own, theirs))
    if own[first] == theirs[first] or not (changes <= first).any():
        return None
    began = int(changes[changes <= first][-1])
    if ((moves >= began) & (moves <= first)).any():
        return None
    alike = moves[np.isin(theirs[moves], own) & (theirs[moves] != own[began - 1])]
    if not len(alike):
        return None
    moved = int(alike[np.abs(alike - began).argmin()])
    names, lag = window.phase_names, moved - began
    text = (
        f"player {author} began phase {names[own[began]]!r} in slot {window.start + began}, while "
        f"player {peer} was in {names[theirs[began]]!r}. It began {names[theirs[moved]]!r} "
        f"{count(abs(lag), 'slot')} {'later' if lag > 0 else 'earlier'}"
    )
    return Lag(window.start + min(began, moved), text)
