"""A plan means its single pulls, whatever the batching and the order of waking."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from emulator import FOREVER, IDLE, Model, Plan, Seen
from emulator.engine.channel import Channel
from emulator.testing import play
from emulator.window import joined
from emulator.world.feedback import FEEDBACK
from emulator.world.model import Change
from emulator.world.sharing import SHARING
from tests.helpers import assert_same_record

ARMS = 3
arms = st.integers(0, ARMS - 1)


@st.composite
def plans(draw, shows):
    pattern = draw(st.lists(arms | st.just(IDLE), min_size=1, max_size=5))

    def each(values):
        listed = st.lists(st.none() | values, min_size=len(pattern), max_size=len(pattern))
        return draw(st.none() | values | listed)

    loads = st.integers(1, 3) | st.sampled_from([range(2), range(3), range(2, 9)])
    by_load = shows.load and draw(st.booleans())
    expected = {"expect_load": each(loads)} if by_load else {"expect_shared": each(st.booleans())}
    repeat = draw(st.sampled_from([0, 1, 1, 2, 7, 40, FOREVER]))
    phases = each(st.sampled_from("ab"))
    return Plan(
        pattern,
        repeat,
        phases=phases,
        keep=draw(st.booleans()),
        **(expected if shows.shared else {}),
    )


@st.composite
def worlds(draw):
    players, horizon = draw(st.integers(1, 4)), draw(st.integers(1, 300))
    feedback, sharing = draw(st.sampled_from([*FEEDBACK])), draw(st.sampled_from([*SHARING]))
    distribution = draw(st.sampled_from(["bernoulli", "beta", "constant", "measured"]))
    means, later, more = (0.7, 0.5, 0.2), (0.0, 1.0, 0.6), {}
    if distribution == "measured":
        more["draws"] = np.random.default_rng(0).random((horizon, ARMS))
    else:
        if sharing == "collision" and draw(st.booleans()):
            more["player_means"], later = (means, later, means, later)[:players], (later,) * players
        more["changes"] = tuple(Change(slot, later) for slot in draw(st.sets(st.just(37))))
    model = Model(players, horizon, means, (2, 1, 3), feedback, sharing, distribution, **more)
    actions = st.lists(arms | st.just(IDLE) | plans(model.shows), min_size=1, max_size=6)
    slot, player = st.integers(0, horizon - 1), st.integers(0, players - 1)
    lengths = st.integers(1, 30)
    fault = st.one_of(
        st.builds("flip:slot={},player={}".format, slot, player),
        st.builds("crash:slot={},player={}".format, slot, player),
        st.builds("late:slots={},player={}".format, slot, player),
        st.builds(lambda arm, a: f"jam:arm={arm},from={a},to={a + 20}", arms, slot),
        st.builds(lambda p, a, n: f"away:player={p},from={a},to={a + n}", player, slot, lengths),
        st.just("noise:rate=0.05"),
    )
    return model, [draw(actions) for _ in range(players)], draw(st.lists(fault, max_size=3))


def scripted(actions):
    """Notes all that it is told, and lets it steer the next pull."""

    def player(me):
        while True:
            for number, action in enumerate(actions):
                me.phase(f"action {number}")
                seen = yield action
                told = [me.slot, *(getattr(seen, name, None) for name in Seen.__slots__)]
                stretch = [seen.slots, seen.interrupted] if isinstance(action, Plan) else []
                me.believe(told=told + stretch)
            yield int((yield 0).reward > 0)

    return player


def record(model, scripts, faults, order=None, **how):
    windows, roles = [], [scripted(actions) for actions in scripts]
    Channel(model, roles, 3, faults=faults, instruments=[windows.append], **how).run(order)
    return joined(windows)


@settings(max_examples=300)
@given(worlds(), st.sampled_from([1, 7, 64, None]), st.randoms())
def test_plans_give_the_record_of_their_single_pulls(world, window_width, random):
    order = random.sample(range(world[0].players), world[0].players)
    assert_same_record(record(*world, order, width=window_width), record(*world, stepwise=True))


def test_a_plan_wakes_with_the_slot_that_broke_its_expectation():
    def sleeper(me):
        seen = yield Plan(0, FOREVER, expect_shared=False)
        return seen.slots, seen.interrupted, seen.shared.nonzero()[0].tolist()

    def visitor(me):
        yield Plan([1] * 5000 + [0])

    assert play(sleeper, visitor).returns[0] == (5001, True, [5000])


def test_the_feedback_of_a_plan_is_made_of_arrays_of_its_own_whatever_its_length():
    def player(me):
        for slots in 1, 2, 300:
            seen = yield Plan(0, slots)
            fields = seen.reward, seen.shared, seen.load
            assert [(each.dtype, len(each)) for each in fields] == [
                (kind, slots) for kind in (float, bool, np.intp)
            ]
            assert seen.reward is seen.reward and all(each.base is None for each in fields)
            assert not hasattr(seen, "draw")
        return "checked"

    assert play(player).returns == ["checked"]


@pytest.mark.parametrize("arms", [[1, 2.0], [[1, 2]], [True, False], 2.0, True, "3", 10**30])
def test_what_is_no_pattern_is_refused_also_after_an_equal_one_was_built(arms):
    Plan([1, 2]), Plan([1, 0]), Plan(2), Plan(1)
    with pytest.raises(TypeError, match="flat sequence of whole numbers"):
        Plan(arms)


def test_a_label_takes_the_last_role_of_its_name():
    def player(me):
        for role in None, "talk":
            me.phase("x", role=role)
            me.phase("y")
            yield Plan(0, 2, phases="x")

    windows = []
    Channel(Model(1, 4, (0.5,), (1,)), [player], instruments=[windows.append]).run()
    roles = [windows[0].phase_roles[phase] for phase in windows[0].phases[0]]
    assert roles == [None, None, "talk", "talk"]
