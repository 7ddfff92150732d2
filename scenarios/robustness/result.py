"""What a stress test found, and its report."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any

from emulator.notebook import frame, html_table
from emulator.text import count, printable, prose, steps, table
from scenarios.robustness.trials import OUTCOMES, Trial
from scenarios.wiretap.flips import in_words

if TYPE_CHECKING:
    import pandas as pd

_MARKS = dict(zip(OUTCOMES, ".rnX", strict=True))
_COLUMNS = 80  # of the map, which then fits a terminal with its labels
_MOST_ROWS = 40
_HEADER = ("Role", "Cases", "Harmless", "Recovered", "Noticed", "Harmful", "Most added")


@dataclass(frozen=True, repr=False)
class Stress:
    """A `Trial` for each fault, in order of slot. `print` gives the report.

    `clean` is the avoidable regret without a fault, and `command` repeats the `worst` trial.
    If that is a flip, `corrupted` has the variables that it changed, each without it and with it.
    `tables` says how the scenario's tables were read.
    """

    title: str
    fault: str
    players: int
    clean: float
    trials: list[Trial] = field(default_factory=list)
    command: str = ""
    corrupted: dict[str, tuple[Any, Any]] | None = None
    tables: tuple[str, ...] = ()

    @property
    def cases(self) -> int:
        """The number of trials."""
        return len(self.trials)

    @property
    def harmful(self) -> int:
        """The number that did lasting harm, and raised no alarm."""
        return sum(trial.outcome == "harmful" for trial in self.trials)

    @property
    def unrecovered(self) -> list[Trial]:
        """Those that did lasting harm, with or without an alarm."""
        return [trial for trial in self.trials if trial.lasting]

    @property
    def worst(self) -> Trial:
        """The one that added most regret, of those that did lasting harm if any did."""
        return max(self.trials, key=lambda t: (bool(t.lasting), t.added))

    @property
    def by_phase(self) -> dict[str, dict[str, int]]:
        """The `cases` that struck each phase, and the number of each outcome."""
        return {name: _counts(group) for name, group in self._grouped(lambda t: t.phase).items()}

    def to_json(self) -> dict[str, Any]:
        """As `--json` prints it."""
        by_role = {name: _counts(group) for name, group in self._grouped(lambda t: t.role).items()}
        return _counts(self.trials) | {
            "fault": self.fault,
            "unrecovered": len(self.unrecovered),
            "clean_avoidable_regret": self.clean,
            "by_phase": self.by_phase,
            "by_role": by_role,
            "worst": asdict(self.worst) | {"command": self.command, "corrupted": self.corrupted},
            "trials": [asdict(trial) for trial in self.trials],
        }

    def to_pandas(self) -> "pd.DataFrame":
        """A row for each trial."""
        return frame([asdict(trial) for trial in self.trials])

    def __repr__(self) -> str:
        return f"Stress({self._headline})"

    def __str__(self) -> str:
        return stress_text(self)

    def _repr_html_(self) -> str:
        rows = self._rows(lambda trial: trial.phase)
        return html_table(f"{self.title}: {self._headline}", ("Phase", *_HEADER), rows)

    @property
    def _headline(self) -> str:
        return f"{count(self.cases, 'case')} of {self.fault}: {self._outcomes}"

    @property
    def _outcomes(self) -> str:
        counts = _counts(self.trials)
        lasting = sum(trial.outcome == "noticed" for trial in self.unrecovered)
        return (
            f"{counts['harmless']} harmless, "
            f"{counts['recovered']} recovered from, {counts['noticed']} noticed by an alarm"
            + (f" ({lasting} with lasting harm)" if counts["noticed"] else "")
            + f", {counts['harmful']} silently harmful"
        )

    def _grouped(self, key: Callable[[Trial], Any]) -> dict[Any, list[Trial]]:
        groups: dict[Any, list[Trial]] = {}
        for trial in self.trials:
            groups.setdefault(key(trial), []).append(trial)
        return groups

    def _rows(self, name: Callable[[Trial], str | None]) -> list[Sequence[object]]:
        order = [*self._grouped(name)]
        groups = self._grouped(lambda trial: (name(trial), trial.role))
        return [
            (*key, *_counts(group).values(), f"{round(max(t.added for t in group)):,}")
            for key, group in sorted(groups.items(), key=lambda g: (order.index(g[0][0]), g[0][1]))
            if key[0] is not None
        ]


def stress_text(stress: Stress, verbose: bool = False) -> str:
    """Without `verbose`, the table has only the phases in which harm was done."""
    harmed = {(trial.phase, trial.role) for trial in stress.unrecovered}
    phases = [row for row in stress._rows(lambda t: t.phase) if verbose or row[:2] in harmed]
    topics = stress._rows(lambda trial: trial.topic) if verbose else []
    title = f"{stress.title}; avoidable regret {stress.clean:,.0f} without a fault"
    parts = [
        "\n".join([*_answer(stress), *steps([stress.command])]),
        "\n".join(map(printable, [title, *stress.tables])),
        table([("Phase", *_HEADER), *phases], "<<>>>>>>") if phases else "",
        table([("In a message", *_HEADER), *topics], "<<>>>>>>") if topics else "",
        "\n".join(_map(stress.trials, stress.players)),
    ]
    return "\n\n".join(filter(None, parts))


def _answer(stress: Stress) -> Iterator[str]:
    worst, lasting = stress.worst, len(stress.unrecovered)
    cases = f"{count(stress.cases, 'case')} of {stress.fault}"
    if not lasting:
        yield f"No lasting harm in {cases}."
    else:
        silent = {0: "none", lasting: "all"}.get(stress.harmful, stress.harmful)
        yield f"Lasting harm in {lasting} of {cases}, {silent} of them without an alarm."
    how = f"adds {worst.added:,.0f} regret and {count(worst.violations, 'violation')}"
    end = f"the harm lasts: {worst.lasting}" if worst.lasting else "the run recovers"
    yield prose(f"The worst is {worst.fault}, in phase {worst.phase!r}. It {how}, and {end}")
    if stress.corrupted is not None:
        changes = in_words(stress.corrupted) or "no variable, as far as a replay shows"
        yield prose(f"What the flip changed in player {worst.player}: {changes}")
    yield prose(f"Outcomes: {stress._outcomes}")


def _counts(trials: Sequence[Trial]) -> dict[str, int]:
    outcomes = [trial.outcome for trial in trials]
    return {"cases": len(trials)} | {outcome: outcomes.count(outcome) for outcome in OUTCOMES}


def _map(trials: Sequence[Trial], players: int) -> Iterator[str]:
    """A column for each slot, or for a run of slots that grows to the right."""
    first, span = trials[0].slot, trials[-1].slot - trials[0].slot + 1

    def column(slot: int) -> int:
        if span <= _COLUMNS:
            return slot - first
        return int(_COLUMNS * math.log1p((slot - first) / 8) / math.log1p(span / 8))

    lanes = {player: [" "] * min(span, _COLUMNS) for player in range(players)}
    for trial in sorted(trials, key=lambda trial: OUTCOMES.index(trial.outcome)):
        lanes[trial.player][column(trial.slot)] = _MARKS[trial.outcome]
    axis = ""
    for trial in trials:
        if not axis or column(trial.slot) > len(axis) + 2:
            axis = f"{axis:<{column(trial.slot)}}|{trial.slot}"
    yield f"Slot       {axis}"
    shown = sorted(sorted(lanes, key=lambda player: "X" not in lanes[player])[:_MOST_ROWS])
    yield from (f"Player {player:<4}{''.join(lanes[player])}".rstrip() for player in shown)
    scale = "" if span <= _COLUMNS else "; the worst in each column, on a logarithmic axis"
    yield "  ".join(f"{mark} {outcome}" for outcome, mark in _MARKS.items()) + scale
