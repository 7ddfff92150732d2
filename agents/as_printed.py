"""The paper's steps as printed. Each takes the place of one repaired step, to show its defect."""

import math
from collections.abc import Sequence
from typing import Any

from agents.dpe import signal
from agents.dpe.view import DpeView
from agents.estimates import Bounds
from agents.sic.view import SicView
from emulator.player import Floats


def camp_on_best_arm(view: DpeView, best_first: Sequence[int]) -> list[int]:
    if view.surveying or view.solo:
        return signal.beacon(view, best_first)
    return [best_first[0]] * view.players


def camp_even_if_solo(view: DpeView, best_first: Sequence[int]) -> list[int]:
    return view.rotation(rank=0) if view.solo else signal.beacon(view, best_first)


def jump(sent: Bounds, learnt: Bounds) -> Bounds:
    return learnt


def narrow_unguarded(
    lower: int, upper: int, mean: float, united: float, margin: float
) -> tuple[int, int]:
    """A negative bound stands as 0: it is as wrong, and takes fewer messages to reach."""
    lower = max(lower, math.ceil(united / (mean + margin)))
    if mean != margin:
        upper = max(0, min(upper, math.floor(united / (mean - margin))))
    return lower, upper


def running_total(sums: Floats, earlier: Floats) -> Floats:
    return sums + earlier


def first_two_arms(view: SicView) -> Sequence[int]:
    return 0, 1


_BOTH: dict[str, dict[str, Any]] = {
    "bound-jump": {"pace": jump},
    "upper-bound": {"narrow": narrow_unguarded},
}
DPE: dict[str, dict[str, Any]] = {
    "beacon": {"beacon": camp_on_best_arm},
    "solo-beacon": {"beacon": camp_even_if_solo},
} | _BOTH
SIC: dict[str, dict[str, Any]] = _BOTH | {
    "running-sum": {"reported": running_total},
    "busy-wire": {"wire_arms": first_two_arms},
}
