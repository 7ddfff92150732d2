from pathlib import Path

import numpy as np

from agents import PROTOCOLS
from emulator import open_trace
from scenarios import Scenario
from scenarios.runs.spec import RunSpec

ROOT = Path(__file__).parent.parent
EXAMPLES = ROOT / "docs" / "examples"
PAPER = ("dpe-sdi", "sic-sda", "sic-sdi")


def scenario(means=(0.9, 0.6, 0.4, 0.2), capacities=(2, 1, 2, 1), players=3, horizon=2000, **keys):
    arms = {"means": means, "capacities": capacities} | keys.pop("arms", {})
    return Scenario(players=players, horizon=horizon, arms=arms, **keys)


def home_ground(name, **keys):
    """A small scenario on the channel that a built-in protocol was made for."""
    protocol = PROTOCOLS[name]
    return scenario(protocol=name, sharing=protocol.made_for, **keys)


def whole(trace):
    return open_trace(trace).window()


def regrets(found):
    return [series.regrets.tolist() for series in found.series]


def assert_same_record(one, other):
    for column in "arms", "loads", "seen_loads", "rewards":
        np.testing.assert_array_equal(getattr(one, column), getattr(other, column), column)
    phases = [np.array(window.phase_names)[window.phases] for window in (one, other)]
    np.testing.assert_array_equal(*phases)
    assert list(one.notes) == list(other.notes)


def sit(arm):
    def player(me):
        while True:
            yield arm

    return player


def prepare(world, protocol=None, **keywords):
    """For a protocol that needs no isolation."""
    with RunSpec.of(world, protocol, **keywords).prepared() as setup:
        return setup


def notebook(text):
    """The names that a cell with this text defines."""
    cell = {"__name__": "__main__"}
    exec(text, cell)
    return cell
