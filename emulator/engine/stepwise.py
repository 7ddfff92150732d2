"""What a plan means: its single pulls. `--stepwise` and replays run plans through this."""

import itertools
from collections import deque
from collections.abc import Callable, Collection, Generator
from typing import Any

import numpy as np

from emulator.player import Plan, Seen, Stretch
from emulator.player.plan import unpacked
from emulator.world.feedback import FeedbackRule


def unroll(
    plan: Plan, shows: FeedbackRule, label: Callable[[str | None], None]
) -> Generator[int, Seen, Stretch]:
    """Yield the plan's arms one by one, calling `label` where the plan names a slot's phase."""
    arms, loads, phases = plan.arms.tolist(), plan.terms.loads, plan.terms.phases
    lowest, highest = (unpacked(each).tolist() for each in loads) if loads else (None, None)
    endless = plan.repeat is None and lowest is None
    kept: deque[Seen] = deque(maxlen=None if plan.keep and not endless else 1)
    slots, interrupted = 0, False
    for position in itertools.cycle(range(len(arms))):
        if interrupted or (plan.repeat is not None and slots == plan.repeat * len(arms)):
            break
        if phases:
            label(phases[position])
        seen = yield arms[position]
        kept.append(seen)
        slots += 1
        if lowest and highest:
            load = seen.load if shows.load else 1 + seen.shared
            interrupted = not lowest[position] <= load <= highest[position]
    if phases:
        label(None)
    return gathered(kept, slots, interrupted, shows)


def gathered(kept: Collection[Seen], slots: int, interrupted: bool, shows: FeedbackRule) -> Stretch:
    """Single slots' feedback as arrays."""

    def field(name: str, kind: type, shown: bool = True) -> Any:
        return np.array([getattr(seen, name) for seen in kept], kind) if shown else None

    signals = field("shared", bool, shows.shared), field("load", np.intp, shows.load)
    draws = field("draw", float, shows.draw)
    return Stretch(slots, interrupted, field("reward", float), *signals, draws)
