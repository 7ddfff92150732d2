"""What holds for every built-in protocol."""

import pytest

from agents import PROTOCOLS
from emulator import ProtocolError
from emulator.window import joined
from scenarios import replay, run
from tests.helpers import assert_same_record, home_ground, prepare, sit, whole

pytestmark = pytest.mark.parametrize("name", PROTOCOLS)


def record(setup, order=None, stepwise=False):
    windows = []
    setup.channel(windows.append, stepwise=stepwise).run(order)
    return joined(windows)


@pytest.mark.parametrize("distribution", ["bernoulli", "beta"])
def test_stepwise_and_the_order_of_waking_change_nothing(name, distribution):
    setup = prepare(home_ground(name, horizon=9000, arms={"distribution": distribution}))
    default = record(setup)
    assert_same_record(default, record(setup, stepwise=True))
    assert_same_record(default, record(setup, order=[2, 0, 1]))


def test_a_player_alone_on_its_feedback_makes_the_same_pulls(name, tmp_path):
    trace = run(home_ground(name, horizon=6000), seed=5, trace=tmp_path / "t").trace
    for player, pulls in enumerate(whole(trace).arms):
        assert replay(trace, player).pulls.tolist() == pulls.tolist()
    with pytest.raises(ProtocolError, match="the replay pulls"):
        replay(trace, 0, lambda me, **options: sit(3)(me))


def test_a_run_may_end_in_any_slot(name):
    for horizon in [*range(1, 40), *range(40, 400, 7)]:
        result = run(home_ground(name, horizon=horizon))
        assert (result.slots, result.violations) == (horizon, ())
