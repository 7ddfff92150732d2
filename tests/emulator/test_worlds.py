"""Each world against its rules, written out here in the plainest way."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from agents.wire import Integer, Line, receive, send
from emulator import FOREVER, IDLE, Plan, ProtocolError, check, export, open_trace, timeline, view
from emulator.checks.messages.cause import explain
from emulator.testing import drive, play
from scenarios import SCENARIOS, Scenario, replay, run, sweep, verify
from scenarios.inputs.builtin import ABOUT
from tests.helpers import assert_same_record, scenario, sit, whole


def earned(world, slot, pulls, outsiders):
    """The mean reward of one slot, with `pulls` by player."""
    means = world.arms.means
    for change in world.arms.changes:
        means = change.means if slot >= change.slot else means
    total = 0
    for player, arm in pulls.items():
        if arm >= 0:
            load = list(pulls.values()).count(arm) + outsiders.get(arm, 0)
            seats = 1 if world.sharing == "collision" else world.arms.capacities[arm]
            paid = 1 if load <= seats else seats / load if world.sharing == "capacity" else 0
            total += paid * (means[player][arm] if np.ndim(means) == 2 else means[arm])
    return total


def best(world, slot, players, outsiders):
    choices = itertools.product(range(-1, 3), repeat=len(players))
    return max(earned(world, slot, dict(zip(players, c, strict=True)), outsiders) for c in choices)


@st.composite
def worlds(draw):
    players = draw(st.integers(1, 4))
    sharing = draw(st.sampled_from(["capacity", "collision", "overload"]))
    means = row = st.lists(st.sampled_from([0, 0.1, 0.35, 0.5, 0.9, 1]), min_size=3, max_size=3)
    if sharing == "collision" and draw(st.booleans()):
        means = st.lists(row, min_size=players, max_size=players)
    changes = [
        {"slot": slot, "means": draw(means)}
        for slot in sorted(draw(st.sets(st.sampled_from([3, 7]))))
    ]
    capacities = draw(st.lists(st.integers(1, 2), min_size=3, max_size=3))
    faults = st.sets(st.sampled_from(["away:player=0,from=2,to=5", "jam:arm=1,from=4,to=9"]))
    arms = {"means": draw(means), "capacities": capacities, "changes": changes}
    return Scenario(
        players=players, horizon=12, sharing=sharing, arms=arms, faults=sorted(draw(faults))
    )


def wander(me):
    while True:
        yield [0, 1, 2, IDLE][me.rng.integers(4)]


@settings(max_examples=80)
@given(worlds())
def test_regret_is_against_the_best_of_all_pulls(tmp_path_factory, world):
    result = run(world, wander, trace=tmp_path_factory.getbasetemp() / "brute.trace")
    window, everyone = whole(result.trace), range(world.players)
    for slot in range(12):
        jammed = {1: 1} if any("jam" in f for f in world.faults) and 4 <= slot < 9 else {}
        away = any("away" in f for f in world.faults) and 2 <= slot < 5
        got = earned(world, slot, dict(enumerate(window.arms[:, slot].tolist())), jammed)
        assert window.regret[slot] == pytest.approx(best(world, slot, everyone, {}) - got)
        left = best(world, slot, everyone[away:], jammed)
        assert window.avoidable[slot] == pytest.approx(left - got)
    assert sum(result.regret_by_phase.values()) == pytest.approx(result.regret)
    assert sum(result.regret_by_cause.values()) == pytest.approx(result.avoidable_regret)
    assert min(result.regret_by_cause.values()) > -1e-9
    assert run(world.replace(faults=()), "optimum").regret == 0


@pytest.mark.parametrize(
    ("feedback", "fields"),
    [
        ("sdi", {"reward": 0, "shared": True, "load": 2}),
        ("sda", {"reward": 0, "shared": True}),
        ("sensing", {"reward": 0, "shared": True, "draw": 0.75}),
        ("none", {"reward": 0}),
    ],
)
@pytest.mark.parametrize("action", [0, Plan(0)])
def test_what_a_feedback_hides_is_absent(feedback, fields, action):
    def look(me):
        seen = yield action
        return {
            n: getattr(seen, n) for n in ("reward", "shared", "load", "draw") if hasattr(seen, n)
        }

    world = {"sharing": "collision", "means": [0.75], "distribution": "constant"}
    assert play(look, look, feedback=feedback, **world).returns == [fields] * 2


def test_an_overloaded_arm_pays_nothing():
    def reward(me):
        return (yield 0).reward

    world = {"sharing": "overload", "means": [1], "capacities": [2]}
    assert [play(*[reward] * n, **world).returns[0] for n in (1, 2, 3)] == [1, 2, 0]


def test_an_idle_player_loads_no_arm_and_sees_nothing():
    def rest(me):
        single, planned = (yield IDLE), (yield Plan([IDLE, 0]))
        return single.reward, single.shared, single.load, planned.load.tolist()

    played = play(rest, rest, means=[1, 1])
    assert played.returns == [(0, False, 0, [0, 2])] * 2 and not played.verdict.mishaps
    assert played.verdict.loss.by_cause["idle"] == pytest.approx(4)
    assert drive(rest, [0]).pulls == [IDLE, IDLE]
    with pytest.raises(ProtocolError, match="arm -1 does not exist"):
        play(sit(-1))


def test_a_player_that_is_away_goes_on_where_it_stopped():
    def walker(me):
        seen = yield Plan([0, 1, 2], 2)
        return me.slot, seen.slots, len(seen.reward)

    played = play(walker, arms=3, faults=["away:player=0,from=2,to=5"])
    assert played.window.arms[0].tolist() == [0, 1, -1, -1, -1, 2, 0, 1, 2]
    assert (played.returns, played.verdict.mishaps[0].kind) == ([(6, 6, 6)], "away")


@pytest.mark.parametrize(
    ("mean", "faults", "kind"), [(0, [], "no-reward"), (1, ["flip:slot=1,player=1"], "misread")]
)
def test_a_bit_read_from_rewards_is_explained(mean, faults, kind):
    line, bit = Line(arm=0, rest=1, hold=2), Integer(1)
    ends = (
        lambda me: send(me, line, "bit", bit, mean, to=1),
        lambda me: receive(me, line, "bit", bit, sender=0),
    )
    played = play(*ends, feedback="none", sharing="collision", means=[mean, 1], faults=faults)
    cause = explain(played.messages[0], played.window, played.messages)
    assert (cause.kind, cause.slot) == (kind, mean)


def test_draws_follow_each_players_means_and_their_changes(tmp_path):
    arms = {"means": [[0.9, 0], [0, 0.2]], "changes": [{"slot": 5000, "means": [0.5, 1]}]}
    world = Scenario(players=2, horizon=10_000, sharing="collision", arms=arms)
    rewards = whole(run(world, "optimum", trace=tmp_path / "t").trace).rewards
    assert rewards[:, :5000].mean(axis=1) == pytest.approx([0.9, 0.2], abs=0.02)
    assert sorted(rewards[:, 5000:].mean(axis=1)) == pytest.approx([0.5, 1], abs=0.02)


def test_measured_draws_are_replayed_and_the_trace_needs_no_table(tmp_path):
    table = tmp_path / "draws.csv"
    table.write_text("0.25,1\n0.5,0\n0.75,0\n0,1\n")
    world = Scenario(players=1, horizon=3, sharing="collision", arms={"replay": table})
    result = run(world, sit(1), trace=tmp_path / "t")
    assert result.regret == pytest.approx(3 * (0.5 - 1 / 3))
    with pytest.raises(ValueError, match="draws for 4 slots"):
        run(world, sit(0), horizon=5)
    table.unlink()
    assert whole(result.trace).rewards.tolist() == [[1, 0, 0]]
    assert check(result.trace).verdict.loss.avoidable == pytest.approx(result.regret)


@pytest.mark.parametrize("name", ABOUT)
def test_every_tool_works_in_each_built_in_world(name, tmp_path):
    world = SCENARIOS[name].replace(horizon=2100)
    if world.arms.changes:
        world = world.replace(**{"arms.changes": [{"slot": 900, "means": world.arms.means[::-1]}]})
    result = run(world, trace=tmp_path / "t")
    window = whole(result.trace)
    assert_same_record(window, whole(run(world, stepwise=True, trace=tmp_path / "s").trace))
    assert open_trace(result.trace).model == result.model
    assert str(check(result.trace).verdict) == str(result.verdict) and not result.violations
    assert sum(row.regret for row in timeline(result.trace).rows) == pytest.approx(result.regret)
    for kind in "csv", "parquet", "vcd", "perfetto", "graphml":
        assert export(result.trace, kind, tmp_path / kind, stop=99, perceived=True).stat().st_size
    assert view(result.trace).stat().st_size
    if "central" not in world.protocol:
        present = window.arms[1][window.arms[1] >= 0]
        assert replay(result.trace, 1).pulls.tolist() == present.tolist()
    lines = [] if world.faults else ["optimum", "central-kl-ucb", "central-thompson"]
    names = list(dict.fromkeys([world.protocol, *lines]))
    found = sweep(world, names, runs=1, output=tmp_path / "o", jobs=1, figures=False).series
    assert found[0].regrets.tolist() == [result.regret]
    assert all(series.regrets[0] < 0.1 * result.reward for series in found[1:])


@pytest.mark.parametrize(
    "world", [{"by_player": True}, {"changing": True}, {"sharing": "overload"}]
)
def test_verify_searches_and_shrinks_in_other_worlds(world, tmp_path):
    def fragile(me):
        if (yield 0).shared:
            raise RuntimeError("not alone")
        yield Plan(0, FOREVER)

    found = verify(fragile, runs=5, jobs=1, output=tmp_path, **world).counterexample
    model = open_trace(found.trace).model
    assert (model.players, model.arms) == (2, 2 if "by_player" in world else 1)  # M ≤ K there


@pytest.mark.parametrize(
    ("keys", "protocol", "words"),
    [
        ({"means": [[0.5] * 4] * 3}, "selfish", "need collisions"),
        ({"means": [[0.5] * 4] * 2, "sharing": "collision"}, "selfish", "2 rows for 3 players"),
        ({"capacities": ()}, "selfish", "capacities is missing"),
        ({"feedback": "none"}, "sic-sda", "whether an arm is shared"),
        ({"feedback": "sensing"}, "dpe-sdi", "reads the load"),
        ({"arms": {"changes": [{"slot": 5, "means": [1]}]}}, "selfish", "1 means from slot 5"),
        ({"arms": {"replay": "draws.csv"}}, "selfish", "replay gives every draw"),
        ({"means": (0.5, 0, 0.2, 0.3), "sharing": "collision"}, "ec-sic", "mean 0"),
    ],
)
def test_a_combination_without_meaning_is_refused(keys, protocol, words):
    with pytest.raises(ValueError, match=words):
        run(scenario(**keys), protocol)


def test_a_large_matrix_has_its_best_matching_with_and_without_an_absent_player():
    rng = np.random.default_rng(0)
    own, means = rng.permutation(200), rng.uniform(0, 0.5, (200, 200))
    means[np.arange(200), own] = 1
    world = Scenario(players=200, horizon=4, sharing="collision", arms={"means": means})
    assert world.model().optimal_arms() == tuple(own)
    result = run(world, "musical-chairs", faults=["away:player=7,from=1,to=3"])
    assert result.regret - result.avoidable_regret == pytest.approx(2)
