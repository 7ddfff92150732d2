"""Beliefs that miss the truth by more, or more often, than chance explains."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from emulator.checks.reports import Finding, Violation
from emulator.player.notes import Belief
from emulator.text import named
from emulator.world.model import Model

DEFAULT_DELTA = 0.01
_UNLIKELY = 0.005
_MEAN_CHANCE = 1e-9  # for one estimate, so that a run may note millions


def wrong_mean(model: Model, note: Belief, held: Mapping[str, Any]) -> Finding | None:
    """By Hoeffding's inequality, with 0.01 more for rounding. It needs independent, like draws."""
    if model.distribution == "measured" or model.epoch_at(note.slot - 1):
        return None
    truths = model.epochs[0].means_of(note.player).tolist()
    means, samples = held.get("means"), held.get("samples")
    if not (is_by_arm(means, model) and is_by_arm(samples, model)):
        return None
    for arm, (mean, count, truth) in enumerate(zip(means, samples, truths, strict=True)):  # type: ignore[arg-type]
        if count > 0 and abs(mean - truth) > 0.01 + math.sqrt(-math.log(_MEAN_CHANCE) / 2 / count):
            text = f"player {note.player} estimates the mean of arm {arm} as {mean:.3g} from "
            text += f"{count:,.0f} samples; it is {truth:.3g}, and chance cannot explain that"
            return Finding(note.slot, "wrong-belief", (note.player,), text, (note,))
    return None


def wrong_capacities(
    model: Model, misses: Mapping[int, Violation], held: Sequence[Mapping[str, Any]]
) -> Iterator[Finding]:
    """Each arm's interval may miss with the chance `delta`."""
    if not misses or model.drifts:
        return
    first = min(misses.values(), key=lambda miss: miss.slot)
    noted = [beliefs["delta"] for beliefs in held if isinstance(beliefs.get("delta"), int | float)]
    delta = max(noted, default=DEFAULT_DELTA)
    at_most = math.log(math.comb(model.arms, len(misses))) + len(misses) * math.log(
        max(delta, 1e-99)
    )
    if at_most < math.log(_UNLIKELY):
        level = f"{delta:.2g}" + ("" if noted else " (assumed, as no `delta` is noted)")
        text = f"{first.text}. The bounds miss on {named('arm', sorted(misses))} of {model.arms}, "
        text += f"where each may with a chance of {level}"
        yield Finding(first.slot, "wrong-belief", first.players, text, first.notes)


def is_by_arm(value: Any, model: Model) -> bool:
    """Is it a number for each arm?"""
    listed = isinstance(value, list) and len(value) == model.arms
    return listed and {*map(type, value)} <= {int, float}
