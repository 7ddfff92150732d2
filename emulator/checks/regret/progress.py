"""How a run ends: what it still loses, by whom, and whether the record proves it stuck."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from emulator.checks.regret.activity import Activity
from emulator.checks.regret.evidence import NOTABLE, Evidence
from emulator.checks.regret.losses import Losses
from emulator.checks.regret.usage import Usage
from emulator.checks.reports import Finding, Violation
from emulator.player import Floats
from emulator.text import brief, named, percent
from emulator.window import UNLABELLED
from emulator.world.model import Model

# Until each player has had this many pulls of each arm in turn, it may still be starting.
_FEWEST_PULLS = 20
_FEWEST_SLOTS = 400  # so that a quarter of the run has a hundred


class Progress:
    """`finding` is that of the first rule that applies: all explain one and the same loss."""

    def __init__(
        self,
        model: Model,
        losses: Losses,
        usage: Usage,
        activity: Activity,
        beliefs: Sequence[dict[str, Any]],
    ) -> None:
        self._model = model
        self._usage = usage
        self._activity = activity
        self._beliefs = beliefs
        self._whole = losses.slots == model.horizon
        self.loss = losses.result()
        self.finding: Finding | None = None
        notable = NOTABLE * model.epochs[-1].means.max()
        if self._whole and not self._obstacle() and self.loss.late > notable:
            reasons = Evidence(model, usage, activity, beliefs, self.loss.falling).reasons()
            self.finding = next((self._finding(*reason) for reason in reasons), None)

    def ending(self, first_violation: Violation | None) -> tuple[str, str]:
        """One of `Verdict.ending`, and why."""
        loss = self.loss
        rate = f"the last quarter loses {loss.late:.3g} a slot"
        if not self._whole:
            return "unjudged", f"the run ends before its horizon; {rate}"
        if loss.ends_optimal:
            return "optimal", f"the end of the run is optimal; {rate}"
        if not loss.late > 0:
            return "unjudged", rate
        fact = f"loses {percent(loss.late_share)} of the best reward, and that is "
        fact += "falling" if loss.falling else "not falling"
        if first_violation:
            text = f"broken since slot {first_violation.slot}. In the last quarter it {fact}"
            return "stuck" if self.finding else "unjudged", text
        if self.finding:
            return "stuck", f"stuck: in the last quarter it {fact}"
        text = f"in the last quarter it {fact}. {self._account()}"
        drift = "its draws drift, and the loss is against their averages" * self._model.drifts
        if obstacle := self._obstacle() or drift:
            return "unjudged", f"stuck or slow cannot be told, as {obstacle}: {text}"
        last_sign = max(self._activity.last_conclusion, self._activity.last_message)
        if not (loss.falling or last_sign >= self._usage.edges[2]):
            return (
                "unjudged",
                f"it shows no sign of learning, and one run cannot prove it stuck: {text}",
            )
        ending = "talking" if self._usage.talk_loss > self._usage.blame.sum() / 2 else "learning"
        return ending, f"still {ending}, as far as the record shows: {text}"

    def _obstacle(self) -> str | None:
        model, usage = self._model, self._usage
        if model.horizon < max(_FEWEST_SLOTS, _FEWEST_PULLS * model.arms * model.players):
            return "the run is too short"
        if usage.situation_start > usage.edges[2]:
            return f"its world last changed in slot {usage.situation_start}"
        return None

    def _finding(self, kind: str, reason: str) -> Finding:
        players = self._culprits()
        notes = tuple(filter(None, [self._activity.last_notes.get(players[0])]))
        text = f"{reason}. {self._account()}"
        return Finding(self.loss.since, kind, players, text, notes, by_last_note=True)

    def _account(self) -> str:
        """Who loses, where, in which phase, and on which beliefs."""
        usage, players = self._usage, self._culprits()
        by_arm = usage.blame.sum(axis=0)
        arms = _most(by_arm[:-1]) if by_arm[:-1].sum() > by_arm[-1] else ()
        where = f"on {named('arm', arms)}" if arms else "idle"
        phases = list(usage.loss_by_phase)
        phases = [phases[n] for n in _most(np.array([*usage.loss_by_phase.values()]))][:3]
        text = f"Since slot {self.loss.since} it loses {self.loss.late:.3g} a slot, mostly by "
        text += f"{named('player', players)} {where}"
        if phases != [UNLABELLED]:
            text += f", in {named('phase', [repr(phase) for phase in phases])}"
        seated = usage.seated / (self._model.horizon - usage.edges[3])
        empty = np.array(self._model.optimum(usage.situation).profile) - seated
        if wanted := [int(arm) for arm in np.argsort(-empty)[:4] if empty[arm] >= 0.25]:
            text += f". Good seats stay empty on {named('arm', sorted(wanted))}"
        held = {k: v for k, v in self._beliefs[players[0]].items() if k not in ("samples", "delta")}
        return text + (f". Player {players[0]} believes {brief(held, 240)}" if held else "")

    def _culprits(self) -> tuple[int, ...]:
        return _most(self._usage.blame.sum(axis=1))


def _most(parts: Floats) -> tuple[int, ...]:
    """The places of the parts that are at least half of the largest."""
    return tuple((parts >= parts.max(initial=0) / 2).nonzero()[0].tolist())
