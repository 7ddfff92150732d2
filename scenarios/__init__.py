"""Scenarios, runs, verification and sweeps: each command of `mmab` as a Python call."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from scenarios.experiments.paper.report import Reproduction
    from scenarios.experiments.paper.reproducing import reproduce
    from scenarios.experiments.sweeps.results import Sweep
    from scenarios.experiments.sweeps.store import open_sweep
    from scenarios.experiments.sweeps.sweeping import sweep
    from scenarios.inputs.builtin import SCENARIOS
    from scenarios.inputs.files import load_scenario
    from scenarios.inputs.scenario import Scenario
    from scenarios.robustness.result import Stress
    from scenarios.robustness.stressing import stress
    from scenarios.runs.environment import parallel_env
    from scenarios.runs.inspecting import inspect
    from scenarios.runs.replaying import replay
    from scenarios.runs.result import RunResult
    from scenarios.runs.running import run
    from scenarios.verification.result import Verification
    from scenarios.verification.verifying import verify
    from scenarios.wiretap.result import Wire
    from scenarios.wiretap.tapping import wire

__all__ = [
    "SCENARIOS",
    "Reproduction",
    "RunResult",
    "Scenario",
    "Stress",
    "Sweep",
    "Verification",
    "Wire",
    "inspect",
    "load_scenario",
    "open_sweep",
    "parallel_env",
    "replay",
    "reproduce",
    "run",
    "stress",
    "sweep",
    "verify",
    "wire",
]

# Imported on first use, so that `mmab --help` loads neither NumPy nor pydantic.
_HOMES = {
    "SCENARIOS": "inputs.builtin",
    "Reproduction": "experiments.paper.report",
    "reproduce": "experiments.paper.reproducing",
    "Sweep": "experiments.sweeps.results",
    "open_sweep": "experiments.sweeps.store",
    "sweep": "experiments.sweeps.sweeping",
    "load_scenario": "inputs.files",
    "Stress": "robustness.result",
    "stress": "robustness.stressing",
    "inspect": "runs.inspecting",
    "replay": "runs.replaying",
    "RunResult": "runs.result",
    "parallel_env": "runs.environment",
    "run": "runs.running",
    "Scenario": "inputs.scenario",
    "Wire": "wiretap.result",
    "wire": "wiretap.tapping",
    "Verification": "verification.result",
    "verify": "verification.verifying",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'scenarios' has no attribute {name!r}")
    return getattr(importlib.import_module(f"scenarios.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
