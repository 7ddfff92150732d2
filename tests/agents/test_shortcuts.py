"""Looking ahead changes no decision: the record is that of the plain round-by-round rule."""

from functools import partial

import pytest

from agents import PROTOCOLS
from agents.baselines.heuristics import greedy
from agents.dpe.protocol import Dpe
from emulator.window import joined
from scenarios import SCENARIOS
from scenarios.verification.instances import Limits, corner_instance
from tests.helpers import assert_same_record, prepare, scenario


def record(world, protocol):
    windows = []
    prepare(world, protocol).channel(windows.append).run()
    return joined(windows)


def test_dpe_decides_as_it_would_after_every_round(sample):
    plain = Dpe(rounds_ahead=lambda *state: 1).play
    worlds = [
        corner_instance(PROTOCOLS["dpe-sdi"], seed, Limits(15_000)) for seed in sample(20, 200)
    ]
    for world in [*worlds, SCENARIOS["synthetic-0.037"]]:
        assert_same_record(record(world, "dpe-sdi"), record(world, plain))


@pytest.mark.parametrize("distribution", ["bernoulli", "beta"])
@pytest.mark.parametrize(
    ("name", "score"),
    [("highest-reward", lambda seen: seen.reward), ("idlest-arm", lambda seen: 1 - seen.shared)],
)
def test_the_heuristics_decide_as_they_would_after_every_slot(name, score, distribution):
    world = scenario(horizon=10_000, arms={"distribution": distribution})
    assert_same_record(
        record(world, name), record(world, partial(greedy, score=score, plans=False))
    )
