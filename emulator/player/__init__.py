"""The player contract: all that a protocol may know of the emulator.

A protocol is a generator function of `me`. It yields an arm or `IDLE` and is sent a `Seen`, or
yields a `Plan` and is sent a `Stretch`. Nothing here refers to the model, the channel or
another player.
"""

from emulator.player.declare import Case, Exchange, Protocol, protocol
from emulator.player.feedback import Floats, Ints, Seen, Stretch
from emulator.player.me import Me, Steps
from emulator.player.notes import CHANGING as CHANGING
from emulator.player.notes import COUNTER as COUNTER
from emulator.player.plan import FOREVER, IDLE, Plan

__all__ = [
    "FOREVER",
    "IDLE",
    "Case",
    "Exchange",
    "Floats",
    "Ints",
    "Me",
    "Plan",
    "Protocol",
    "Seen",
    "Steps",
    "Stretch",
    "protocol",
]
