"""What a run gives."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from emulator.checks.reports import Finding, Mishap, Violation
from emulator.checks.verdict import Verdict
from emulator.errors import ProtocolError
from emulator.notebook import html_table
from emulator.player import Floats, Ints
from emulator.world.model import Model
from scenarios.inputs.scenario import Scenario
from scenarios.runs.wording import ARMS_SHOWN, PHASES_SHOWN, arm_columns, heading, shares


@dataclass(frozen=True, eq=False)
class RunResult:
    """The curves are cumulative, sampled after `curve_slots` slots.

    `told` has the facts of the instance that the protocol got as options, such as M.
    `reward_by_player` are equal parts of each arm's reward. `overload_slots` are those in which
    some arm was above its capacity, and `switches` counts moves from one arm to another.
    `settled_profile` is the commonest of the last thousand slots, and `settled_arms` has the arm
    that each player pulls in nine of ten of those, or -1.
    """

    protocol: str
    slots: int
    regret: float
    reward: float
    regret_by_phase: dict[str, float]
    settled_profile: tuple[int, ...]
    seconds: float
    trace: Path | None
    failure: ProtocolError | None
    scenario: Scenario = field(repr=False)
    model: Model = field(repr=False)
    verdict: Verdict
    curve_slots: Ints = field(repr=False)
    regret_curve: Floats = field(repr=False)
    reward_curve: Floats = field(repr=False)
    told: dict[str, Any] = field(default_factory=dict, repr=False)
    reward_by_player: tuple[float, ...] = field(default=(), repr=False)
    overload_slots: int = field(default=0, repr=False)
    switches: int = field(default=0, repr=False)
    settled_arms: tuple[int, ...] = field(default=(), repr=False)

    @property
    def fairness(self) -> float:
        """Jain's index of the players' rewards: 1 if all are equal, and 1 / M if one has it all."""
        squares = sum(reward**2 for reward in self.reward_by_player)
        return sum(self.reward_by_player) ** 2 / (self.model.players * squares) if squares else 1.0

    @property
    def violations(self) -> tuple[Violation, ...]:
        """The first 1,000 rules broken, earliest first."""
        return self.verdict.violations

    @property
    def warnings(self) -> tuple[Violation, ...]:
        """What may mislead or be bad luck, and fails nothing."""
        return self.verdict.warnings

    @property
    def findings(self) -> tuple[Finding, ...]:
        """Where the run broke no rule, and still looks wrong."""
        return self.verdict.findings

    @property
    def mishaps(self) -> tuple[Mishap, ...]:
        """Misreadings, absences and outsiders."""
        return self.verdict.mishaps

    @property
    def avoidable_regret(self) -> float:
        """Regret against the best that the players present could do, given outsiders."""
        return self.verdict.loss.avoidable

    @property
    def regret_by_cause(self) -> dict[str, float]:
        """The avoidable regret, split into `overload`, `worse-arm` and `idle`."""
        return self.verdict.loss.by_cause

    @property
    def realized_regret(self) -> float | None:
        """On measured draws, the best fixed profile's reward on those very draws, less the run's.

        It is None in other worlds, and if the run ended early.
        """
        model = self.model
        if model.distribution != "measured" or self.slots < model.horizon:
            return None
        return model.optimal_value * model.horizon - self.reward  # its means are their averages

    @property
    def late_loss(self) -> float:
        """The mean avoidable regret a slot over the last quarter."""
        return self.verdict.loss.late

    @property
    def late_share(self) -> float:
        """`late_loss` as a share of the best reward."""
        return self.verdict.loss.late_share

    def _repr_html_(self) -> str:
        title = ". ".join(heading(self.protocol, self.scenario, self.model, self.told))
        rows = [("Regret", f"{self.regret:,.1f}"), ("Reward", f"{self.reward:,.1f}")]
        if self.realized_regret is not None:
            rows.insert(1, ("Realized regret", f"{self.realized_regret:,.1f}"))
        rows += [(f"Regret in {k}", f"{part:,.1f}") for k, part in self.regret_by_phase.items()]
        players = shares(self.reward_by_player, self.fairness, self.overload_slots, self.switches)
        columns = arm_columns(self.model, self.verdict, self.settled_profile, self.settled_arms)
        arms = list(zip(*columns.values(), strict=True))[:ARMS_SHOWN]
        return (
            html_table(title, (), [*rows[:PHASES_SHOWN], ("Players", players)])
            + html_table("Arms", list(columns), arms)
            + self.verdict._repr_html_()
        )
