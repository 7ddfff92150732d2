"""One run's findings follow from its record and its checked notes, and from no name."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from agents import PROTOCOLS
from agents.ranking import start_by_sweeping
from agents.wire import Integer, Line, receive, send
from emulator import FOREVER, IDLE, Me, Plan, ProtocolError, check
from emulator.views.details import detail_lines
from scenarios import Scenario, run, sweep
from tests.helpers import home_ground, sit


def collisions(means, players, horizon, **keys):
    return Scenario(
        players=players, horizon=horizon, sharing="collision", arms={"means": means}, **keys
    )


TWO = collisions([0.9, 0.5, 0.1], 2, 2_000)


def kinds(result):
    return [finding.kind for finding in result.findings]


def pile(me, name="play"):
    me.phase(name)
    while True:
        yield Plan(0, 600)
        me.believe(round=me.slot)


def lockstep(me):
    yield Plan(range(me.arms), FOREVER)


def round_robin(me):
    me.phase("init_explore")
    yield Plan(range(me.arms), FOREVER)


class SelfishUCB:
    def __init__(self, K):
        self.sums, self.pulls = np.zeros(K), np.zeros(K)

    def play(self):
        if not self.pulls.all():
            return np.random.choice(np.flatnonzero(self.pulls == 0))
        index = self.sums / self.pulls + np.sqrt(2 * np.log(self.pulls.sum()) / self.pulls)
        return np.random.choice(np.flatnonzero(index == index.max()))

    def update(self, arm, obs):
        self.pulls[arm] += 1
        self.sums[arm] += obs[0] * (not obs[1])


@pytest.mark.parametrize("name", ["play", "report", "ranking"])
def test_no_name_and_no_counter_excuses_a_pile(name):
    result = run(TWO, pile, options={"name": name})
    assert (kinds(result), result.late_share) == (["overload"], 1)
    assert "last note, which need not be the cause" in "".join(detail_lines(result.verdict))


@pytest.mark.parametrize("world", ["sensing", "edge"])
def test_players_that_crowd_one_arm_after_another_are_overloading(world):
    assert kinds(run(world, lockstep, horizon=5_000)) == ["overload"]


def test_where_one_run_cannot_tell_it_gives_the_fact_and_the_command(mmab):
    world = collisions([0.6, 0.53, 0.5], 1, 20_000)
    verdict = run(world, round_robin).verdict
    assert (verdict.findings, verdict.ending) == ((), "unjudged")
    assert "loses 9.4% of the best reward, and that is not falling" in verdict.ending_text
    ran = mmab("run", "synthetic-0.012", "--protocol=sic-sda", "--option=width=2", "--trace=t")
    command = (
        "mmab verify sic-sda --option width=2 --only settling --sharing=capacity --feedback=sda"
    )
    assert command in ran.out and command in mmab("check", "t").out
    assert 0 < mmab("check", "t", "--json").json["late_share"] < 1


@pytest.mark.parametrize("protocol", ["sic-mmab", "ec-sic"])
def test_a_short_run_of_talk_or_start_up_is_not_stuck(protocol):
    means = [0.097, 0.7601, 0.8415, 0.8653, 0.4581, 0.2426, 0.5389, 0.8344]
    assert kinds(run(collisions(means, 4, 2_000, seed=3), protocol)) == []


def test_the_seeds_that_lock_into_colliding_have_findings():
    (series,) = sweep(TWO, [SelfishUCB], runs=40, horizon=1_000, jobs=1, figures=False).series
    locked = [each.regret > 1_000 for each in series.runs]
    assert any(locked) and locked == [bool(each.findings) for each in series.runs]


def test_colliding_on_the_one_good_arm_is_no_worse_arm():
    assert kinds(run(collisions([0, 0, 1], 2, 1_201, seed=2), SelfishUCB)) == ["overload"]


def test_with_means_by_player_each_answers_for_its_own_loss():
    result = run(collisions([[0.9, 0], [0, 0.1]], 2, 1_000), [sit(IDLE), sit(1)])
    assert result.regret_by_cause == pytest.approx({"overload": 0, "worse-arm": 0, "idle": 900})
    assert kinds(result) == ["idle"]


@pytest.mark.parametrize(
    ("gap", "every", "found"), [(0.4, 9, ["worse-arm"]), (0.06, 9, []), (0.06, 0, ["untried"])]
)
def test_a_worse_matching_needs_evidence_too(gap, every, found):
    def keeping_to(arm):
        def play(me):
            yield Plan([arm] * every + [1 - arm] if every else arm, FOREVER)

        return play

    world = collisions([[0.5 + gap, 0.5], [0.5, 0.5 + gap]], 2, 4_000)
    assert kinds(run(world, [keeping_to(1), keeping_to(0)])) == found


def test_a_run_with_violations_is_broken_since_the_first():
    verdict = run("edge", horizon=6_000, faults=["flip:slot=536,player=4"]).verdict
    assert verdict.ending_text.startswith("broken since slot 536:")


@pytest.mark.parametrize(
    ("role", "found"), [(None, "overload"), ("start-up", "start-up"), ("talk", None)]
)
def test_a_declared_role_says_what_the_slots_are_for(role, found, tmp_path):
    def declared(me):
        me.phase("phase one", role=role)
        yield Plan(0, FOREVER, phases="phase one")

    result = run(TWO, declared, trace=tmp_path / "t")
    assert (
        kinds(result) == [found] * bool(found) and check(result.trace).findings == result.findings
    )
    assert result.verdict.ending == ("stuck" if found else "unjudged")


def test_a_player_with_a_rank_is_not_stuck_in_its_start_up():
    def forgetful(me):
        rank, _ = yield from start_by_sweeping(me)
        yield Plan(me.arms - 1 - rank, FOREVER)

    assert "start-up" not in kinds(run(TWO, forgetful))


def test_an_unknown_role_is_refused():
    def odd(me):
        me.phase("a", role="talking")
        yield 0

    with pytest.raises(ProtocolError, match="'start-up', 'talk' or None"):
        run(TWO, odd)


def test_the_slots_of_messages_are_talk_whatever_their_phase():
    line, word = Line(arm=0, rest=1), Integer(50)

    def teller(me):
        me.believe(rank=0)
        for number in range(me.horizon):
            yield from send(me, line, "ones", word, 2**50 - 1 - number % 2)

    def hearer(me):
        me.believe(rank=1)
        while True:
            yield from receive(me, line, "ones", word)

    verdict = run(TWO.replace(horizon=10_000), [teller, hearer]).verdict
    assert (verdict.findings, verdict.ending) == ((), "talking")


NAMES = ["ranking", "init", "report", "message", "signal", "explore", "survey", "x"]
PLAYED = ["highest-reward", "idlest-arm", "sic-mmab", "ec-sic", "dpe-sdi", "lean-sda", "beacon"]


@settings(max_examples=25)
@given(
    protocol=st.sampled_from([*PLAYED, pile, lockstep, round_robin]),
    names=st.lists(st.sampled_from(NAMES), min_size=1, max_size=4),
    beliefs=st.dictionaries(
        st.sampled_from(["round", "best", "t"]), st.integers(1, 900), min_size=1
    ),
    faults=st.sampled_from([[], ["crash:slot=300,player=0"], ["noise:rate=0.02"]]),
    seed=st.integers(0, 99),
)
def test_findings_do_not_depend_on_names_or_on_unchecked_beliefs(
    protocol, names, beliefs, faults, seed
):
    def judged():
        world = home_ground(protocol, horizon=3_000) if protocol in PROTOCOLS else TWO
        verdict = run(world, protocol, seed=seed, faults=faults).verdict
        return verdict.ending, [(each.kind, each.slot, each.players) for each in verdict.findings]

    def renamed(me, name, role=None):
        phase(me, name if name.startswith("exploit") else names[len(name) % len(names)], role)
        believe(me)

    def believe(me, **values):
        noting(me, **values, **{name: me.slot // every for name, every in beliefs.items()})

    before, phase, noting = judged(), Me.phase, Me.believe
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Me, "phase", renamed)
        patch.setattr(Me, "believe", believe)
        assert judged() == before
