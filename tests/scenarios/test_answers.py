"""Output gives the answer first, once, and briefly."""

import shlex

import pytest

from emulator import FOREVER, Plan, check, timeline
from emulator.text import brief, contrast
from scenarios import run
from scenarios.experiments.reports.verdicts import _standing
from scenarios.experiments.series import Comparison
from tests.helpers import EXAMPLES, scenario

STUCK = """
class Stuck:
    def __init__(self, K): self.phase = "sitting"
    def play(self): return 2
    def update(self, arm, obs): pass
"""
CASES = {
    "flip": (
        ["--fault=flip:slot=536,player=4", "--horizon=3000", "--option=delta=0.0001"],
        ["Broken in slot 536", "player 4 misread arm 2", "Bit 16"],
    ),
    "crash": (
        ["--fault=crash:slot=3000,player=2", "--horizon=20000"],
        ["No violation, but", "18% of the best reward", "player 2 crashed in slot 3000"],
    ),
    "stuck": (
        ["--protocol=stuck.py:Stuck", "--horizon=2000"],
        ["Stuck:", "arm 2 seats 4, and is overloaded"],
    ),
    "clean": (["--horizon=40000"], ["No violation, and the run ends on the optimum", "as sent"]),
}


@pytest.mark.parametrize("case", CASES)
def test_three_lines_say_what_happened_and_why_and_thirty_hold_all(case, mmab, tmp_path):
    (tmp_path / "stuck.py").write_text(STUCK)
    flags, facts = CASES[case]
    outputs = (
        mmab("run", "edge", *flags),
        mmab("run", "edge", *flags, "--trace=t"),
        mmab("check", "t"),
    )
    for outcome in outputs:
        lines = outcome.out.splitlines()
        assert len(lines) <= 30 and lines[0].startswith(facts[0])
        assert [fact for fact in facts if fact not in " ".join(" ".join(lines[:3]).split())] == []
        assert lines[:3] == outputs[0].out.splitlines()[:3]
    verbose = mmab("check", "t", "--verbose")
    assert verbose.out.startswith("\n".join(lines[:3])) and "Checks:" in verbose.out
    assert verbose.status == outputs[0].status == (case == "flip")


def test_the_next_commands_work_as_printed(mmab):
    text = mmab("run", "edge", *CASES["flip"][0]).out
    again, look = (shlex.split(line)[1:] for line in text.split("Next:\n")[1].splitlines()[:2])
    mmab(*again)
    assert mmab(*look).out.splitlines()[:3] == text.splitlines()[:3]


def test_the_cause_takes_no_second_run_of_the_users_code(mmab, tmp_path):
    (tmp_path / "own.py").write_text("def own(me):\n    print('hi')\n    yield 0\n    1 / 0\n")
    outcome = mmab("run", "edge", "--protocol=own.py:own")
    assert outcome.out.count("hi\n") == 6 and "Cause (logic)" in outcome.out
    assert sorted(path.name for path in tmp_path.glob("*.*")) == ["own.py"]


def test_a_violation_past_the_slots_kept_gets_no_guessed_cause(mmab, monkeypatch):
    monkeypatch.setattr("scenarios.runs.opening._MOST_PULLS", 0)
    second = mmab("run", "edge", *CASES["flip"][0]).out.splitlines()[1]
    assert second.startswith("The last mishap before it (misread): in slot 536")


def test_a_diagnosis_prints_as_the_command_begins(mmab):
    text = mmab("run", "edge", *CASES["flip"][0], "--trace=t").out
    assert str(check("t")).splitlines()[:6] == text.splitlines()[:6]


def test_only_what_differs_is_shown_and_no_word_is_cut():
    ours = {"same": 1, "bounds": [1] * 9, "best": 2}
    theirs = {"same": 1, "bounds": [1] * 8 + [3], "best": 5}
    assert contrast(ours, theirs) == ("bounds[8]=1 best=2", "bounds[8]=3 best=5")
    many = [{f"field_{n}": side for n in range(9)} for side in (0, 1)]
    assert contrast(*many)[1].endswith("field_4=1 (and 4 more that differ)")
    assert brief({"first": [100, 200], "capacity_lower": 1}, 24) == "first=[100,200] …"


@pytest.mark.parametrize(
    ("world", "protocol"), [("edge", "hardy"), ("sensing", f"{EXAMPLES / 'chairs.py'}:RandomRank")]
)
def test_a_leaderless_timeline_is_short_and_ends_with_the_true_seats(world, protocol, tmp_path):
    result = run(world, protocol, trace=tmp_path / "t")
    shown = timeline(result.trace)
    upsets = shown.seating.upsets
    assert len(str(shown).splitlines()) <= 30 and "differing by player" not in str(shown)
    profile = tuple(upsets[-1].seats.count(arm) for arm in range(result.model.arms))
    assert profile == result.settled_profile
    assert sum(u.cost + u.cost_after for u in upsets) == pytest.approx(result.regret)


def itinerary(*stays):
    def player(me):
        for arm, slots in stays:
            yield Plan(arm, slots, keep=False)

    return player


@pytest.mark.parametrize("scale", [1, 1_000])
def test_who_displaced_whom_when_and_at_what_cost(scale, tmp_path):
    team = [
        itinerary((1, 703 * scale), (2, FOREVER)),
        itinerary((3, 700 * scale), (1, FOREVER)),
        itinerary((0, 1200 * scale), (3, 2 * scale), (0, FOREVER)),  # too short to be a move
    ]
    world = scenario(horizon=2_000 * scale, sharing="collision")
    shown = timeline(run(world, team, trace=tmp_path / "t").trace)
    first, upset = shown.seating.upsets
    assert (first.seats, upset.seats, upset.ousted) == ((1, 3, 0), (2, 1, 0), {1: 0})
    slack = 2 * shown.seating.precision * (scale > 1)
    assert (upset.start, upset.stop) == pytest.approx((700 * scale, 703 * scale), abs=slack)
    assert upset.cost == pytest.approx(3 * scale, abs=slack + 1e-9)
    assert "player 1 displaces player 0 on arm 1" in " ".join(str(shown).split())
    assert "displaces" in shown._repr_html_()


def test_players_who_keep_to_no_arm_are_told_by_their_phases(tmp_path):
    trace = run(scenario(), itinerary(([0, 1, 2], FOREVER)), trace=tmp_path / "t").trace
    assert timeline(trace).seating is None and "in turn on arms 0-2" in str(timeline(trace))


@pytest.mark.parametrize("protocol", ["hardy", "lean-sdi"])
def test_after_a_crash_the_avoidable_regret_leads(protocol, tmp_path):
    result = run(scenario(), protocol, faults=["crash:slot=300,player=1"], trace=tmp_path / "t")
    shown = timeline(result.trace)
    assert sum(row.avoidable for row in shown.rows) == pytest.approx(result.avoidable_regret)
    assert "Avoidable regret in these slots" in str(shown) and "% absent" not in str(shown)


def test_a_file_without_a_name_is_told_its_names(mmab):
    error = mmab("run", "edge", "--protocol", EXAMPLES / "chairs.py").err
    assert "chairs.py:Chairs or " in error and "chairs.py:RandomRank." in error


def test_watched_attributes_do_not_count_as_checked_and_the_table_says_who_sits_where(
    mmab, tmp_path
):
    (tmp_path / "stuck.py").write_text(STUCK)
    words = "run", "edge", "--protocol=stuck.py:Stuck", "--horizon=50"
    text = mmab(*words).out
    assert text.startswith("No rule could be checked") and "  players 0, 1, 2, 3, 4 and 5\n" in text
    assert mmab(*words, "--json").json["settled_arms"] == [2] * 6


@pytest.mark.parametrize(
    ("low", "high", "words"),
    [
        (1.3, 2, "is surely worse than old"),
        (1.05, 2, "is worse than old, but has not surely over 1.25 times"),
        (0, 12, "may or may not be worse"),
        (0.9, 1.2, "surely has at most 1.25 times"),
        (0.1, 0.2, "is surely better"),
    ],
)
def test_a_comparison_says_what_its_interval_shows(low, high, words):
    assert words in _standing(Comparison("old", 1.25, 1, low, high))


@pytest.mark.parametrize(
    ("fault", "optimal"),
    [
        ("crash:slot=100,player=2", "...2..3"),
        ("away:player=2,from=100,to=200", ".1.2..3"),
        ("jam:arm=6,from=100,to=1000", ".2.2..2"),
    ],
)
def test_the_table_of_arms_has_the_optimum_of_the_last_slot(fault, optimal, mmab):
    out = mmab("run", "edge", "--protocol=hardy", "--horizon=1000", f"--fault={fault}").out
    rows = out[out.index("Arm ") :].splitlines()[1:8]
    assert "".join(row.split()[3] for row in rows) == optimal
    assert ("present at the end" in out) == (not fault.startswith("away"))


def test_a_sweep_says_which_runs_no_rule_was_checked_in(mmab):
    watched = f"--protocol={EXAMPLES / 'chairs.py'}:RandomRank"
    common = "sweep", "sensing", watched, "--runs=2", "--horizon=200", "--no-figures", "--jobs=1"
    alone = mmab(*common, "-o", "alone").out
    assert alone.startswith("No rule could be checked in 2 runs")
    assert "no violation, but no rule was checked" in alone and "Avoidable" not in alone
    both = mmab(*common, "--protocol=mctopm", "--fault=crash:slot=9,player=0", "-o", "both").out
    assert both.startswith("No violation in the 2 of 4 runs that could be checked")
    assert "Avoidable" in both


def test_a_sweep_with_findings_still_says_who_did_best(mmab, tmp_path):
    (tmp_path / "stuck.py").write_text(STUCK)
    protocols = "--protocol=stuck.py:Stuck", "--protocol=hardy"
    how = "--runs=2", "--horizon=2000", "--no-figures", "--jobs=1", "-o", "out"
    first = mmab("sweep", "edge", *protocols, *how).out.splitlines()[0]
    assert "2 of 4 runs have a finding" in first and first.endswith("lowest for hardy.")
