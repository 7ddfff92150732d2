"""A user's property is a rule like any other."""

import shlex

import numpy as np
import pytest

from docs.examples.chairs import Chairs
from emulator import FOREVER, InputError, Plan, check, export, open_trace, view
from emulator.views.page.marks import marks_of
from scenarios import run, stress, sweep, verify
from tests.helpers import EXAMPLES, scenario

ALONE = f"{EXAMPLES}/rules.py:exploiters_sit_alone"
COURIER, CHANNELS = f"{EXAMPLES}/courier.py:courier", EXAMPLES / "channels.toml"


def hasty(me):
    yield Plan(int(me.rng.integers(me.arms)), 5_000)
    me.phase("exploit")
    yield Plan(0, FOREVER)


def test_the_first_false_slot_is_a_violation_that_the_trace_keeps(mmab, tmp_path):
    world = scenario(horizon=9_000)
    result = run(world, hasty, properties=[ALONE, lambda w: w.regret >= 0], trace=tmp_path / "t")
    (found,) = result.violations
    assert (found.kind, found.slot, found.players) == ("property", 5_000, (0, 1, 2))
    assert "exploiters_sit_alone" in found.text and "4,000 slots" in found.text
    assert "Held in every slot: <lambda>" in str(result.verdict)
    diagnosis = check(result.trace)
    assert (diagnosis.violations, diagnosis.cause.slot) == (result.violations, 5_000)
    assert ("violation", 5_000) in [(mark.group, mark.slot) for mark in marks_of(diagnosis)]
    assert mmab("check", "t").status == 1


def test_a_property_that_names_nobody_is_shown_everywhere(mmab, tmp_path):
    def early(window):
        return np.arange(window.start, window.stop) < 7

    trace = run(
        "edge", horizon=50, team={1: "selfish"}, properties=early, trace=tmp_path / "t"
    ).trace
    assert (7, ()) in [(each.slot, each.players) for each in check(trace).violations]
    assert view(trace).is_file() and export(trace, "perfetto", tmp_path / "p").is_file()
    assert mmab("timeline", "t").status == 0


def test_beliefs_are_at_hand_across_windows_and_on_a_trace(tmp_path):
    seen = []

    def ranks(window):
        seen.append(window.belief("int_rank", default=-1))
        window.arms[:] = 0  # its own copy
        return np.ones(len(window), bool)

    how = {"horizon": 5_000, "trace": tmp_path / "t"}
    result = run("sensing", Chairs, properties=[ranks], **how)
    live, trace = np.hstack(seen), open_trace(result.trace)
    assert len(seen) > 1 and sorted(live[:, -1]) == [1, 2, 3, 4, 5, 6] and live.dtype == int
    assert (trace.window(4_500).belief("int_rank", -1) == live[:, 4_500:]).all()
    for slot in range(0, 300, 7):
        assert live[2, slot] == trace.beliefs(2, slot).get("int_rank", -1)
    assert result.regret == run("sensing", Chairs, horizon=5_000).regret


def test_verify_shrinks_it_and_a_sweep_counts_it(mmab):
    def sits(me):
        me.phase("exploit")
        yield Plan(0, FOREVER)

    found = verify(sits, properties=[ALONE], runs=5, horizon=99, jobs=1).counterexample
    assert (found.kind, open_trace(found.trace).model.players) == ("property", 2)
    words = "sweep", "sensing", "--protocol=sic-mmab", "--protocol=musical-chairs", "--runs=2"
    words += "--horizon=4000", "--jobs=2", "--no-figures", "-o", "o"
    outcome = mmab(*words, "--property", ALONE)
    again = next(line for line in outcome.out.splitlines() if "--property" in line)
    assert outcome.status == 1 and "exploiters_sit_alone is false" in " ".join(outcome.out.split())
    assert mmab(*shlex.split(again)[1:]).status == 1 and "other settings" in mmab(*words).err


def test_stress_maps_it():
    found = stress(CHANNELS, COURIER, phase="deal", properties=[ALONE], jobs=1)
    broken = [trial for trial in found.trials if "property" in (trial.lasting or "")]
    assert broken and all(trial.outcome == "harmful" for trial in broken)
    assert f"--property {ALONE}" in found.command


@pytest.mark.parametrize(
    ("rule", "advice"),
    [
        (lambda window: True, "True or False for each slot"),
        (lambda window: window.regret, "type float64"),
        (lambda window: window.nothing, r"raised AttributeError at .*test_properties.py:\d+"),
        ("alone", "file.py:name"),
    ],
)
def test_a_faulty_property_is_bad_input(rule, advice):
    with pytest.raises(InputError, match=advice):
        sweep(scenario(horizon=9), runs=1, properties=[rule], jobs=1)


@pytest.mark.parametrize("slot", [1, 4_095, 4_096, 4_097])
def test_a_rule_on_two_slots_in_a_row_sees_across_windows(slot, tmp_path):
    def hops(me):
        me.phase("exploit")
        yield Plan(0, slot)
        yield Plan(1, FOREVER)

    def stays(window):
        return ~window.previous.in_phase("exploit") | (window.arms == window.previous.arms)

    result = run(scenario(horizon=5_000), hops, properties=[stays], trace=tmp_path / "t")
    (record,) = result.verdict.properties
    assert (record.first, record.false_slots, record.doubts) == (slot, 1, ())
    window = open_trace(result.trace).window(slot, slot + 9)
    assert stays(window).all(axis=0).tolist() == [False] + [True] * 8
    assert (window.previous.regret[1:] == window.regret[:-1]).all()
    assert open_trace(result.trace).window().previous.regret[0] == pytest.approx(0.6)


def test_a_misspelt_name_is_pointed_out_and_each_false_property_is_named(tmp_path):
    def aims(me):
        me.phase("survey")
        me.believe(target=7)
        yield Plan(0, FOREVER)

    def typo(window):
        return ~(window.in_phase("surveying") & (window.belief("targt", 0) == 0))

    def on_target(window):
        return window.arms == window.belief("target", -1)

    def early(window):
        return np.arange(window.start, window.stop) < 5

    rules = [typo, on_target, early]
    result = run(scenario(horizon=9), aims, properties=rules, trace=tmp_path / "t")
    for verdict in result.verdict, check(result.trace).verdict:
        text = " ".join(str(verdict).split())
        assert "on_target is false for player 0 (on arm 0, with target=7)" in text
        assert "early is false too, first in slot 5" in text
        assert "Did you mean 'survey'?" in text and "Did you mean 'target'?" in text
    found = verify(aims, properties=[typo], runs=3, horizon=9, jobs=1)
    assert (
        found.properties_held == ["typo"] and "'surveying', which no run had" in found.warnings[-1]
    )


class Busy:
    """Its `level` changes in every third slot, and is never negative."""

    def __init__(self, arms):
        self.level, self.rank, self._slot = 0, 0, 0

    def play(self):
        return 0

    def update(self, arm, obs):
        self._slot += 1
        self.level, self.rank = self._slot // 3 * 2, min(self._slot, 2)


def has_a_level(window):
    return window.belief("level", -1) >= 0


def has_a_rank(window):
    return window.belief("rank", -1) >= 0


def test_an_attribute_that_is_no_longer_followed_is_named_with_a_remedy_that_works(tmp_path):
    how = {"horizon": 300, "properties": [has_a_level]}
    result = run(scenario(players=1), Busy, trace=tmp_path / "t", **how)
    assert "add --watch level=level" in result.violations[0].text
    assert check(result.trace).violations[0].text == result.violations[0].text
    assert not run(scenario(players=1), Busy, watch={"level": "level"}, **how).violations


def test_an_attribute_makes_way_for_a_watch_of_its_name():
    (held,) = run(scenario(players=1), Busy, horizon=9, watch={"level": "rank"}).verdict.beliefs
    assert (held["level"], held["self.level"]) == (2, 6)


def test_a_cause_does_not_clear_messages_that_were_never_noted(tmp_path):
    result = run(scenario(), Busy, horizon=50, properties=[has_a_rank], trace=tmp_path / "t")
    said = " ".join(str(check(result.trace)).split())
    assert "noted no message, so none was checked" in said and "arrived as sent" not in said
    assert "Did you mean 'self.rank'?" in said and "--watch" not in said
