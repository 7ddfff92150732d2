"""A sweep shows each run's verdict, and its store outlives the release that wrote it."""

import csv
import json
import shutil
import sqlite3
import zlib
from contextlib import closing

import pytest

from emulator import InputError
from scenarios import open_sweep, run, sweep
from tests.helpers import ROOT, scenario, sit

STORED = ROOT / "tests" / "stored"
THREE = scenario((0.9, 0.8, 0.1), (1, 1, 1), players=2, sharing="collision")
QUICK = {"jobs": 1, "figures": False}
RESUME = ("sweep", "edge", "--protocol=sic-sda", "--protocol=optimum", "--grid=players=2,3")
RESUME += ("--horizon=50", "--jobs=1", "--no-figures", "-o", "old")


def wander(me):
    while True:
        yield int(me.rng.integers(me.arms))


def query(folder, text, *values):
    with closing(sqlite3.connect(folder / "sweep.sqlite")) as db, db:
        return db.execute(text, values).fetchall()


def test_random_play_never_ends_on_the_optimum(tmp_path):
    runs = sweep(THREE, [wander], runs=20, output=tmp_path, **QUICK)["wander"].runs
    assert [record.ends_optimal for record in runs] == [False] * 20


def test_a_record_has_the_verdict_of_the_run(tmp_path):
    (record,) = sweep(THREE, [sit(0)], runs=1, output=tmp_path, **QUICK).series[0].runs
    alone = run(THREE, sit(0))
    assert (record.verdict, record.findings) == (alone.verdict.headline, len(alone.findings))
    assert (record.late_loss, record.avoidable_regret) == pytest.approx((1.7, 3400))
    with (tmp_path / "runs.csv").open(encoding="utf-8") as file:
        (row,) = csv.DictReader(file)
    assert list(row)[8:11] == ["error", "command", "findings"] and row["verdict"] == record.verdict


def test_a_finding_is_shown_and_fails_only_a_strict_sweep(mmab, tmp_path):
    (tmp_path / "own.py").write_text("def stuck(me):\n while True: yield 0")
    words = "sweep", "edge", "--protocol=own.py:stuck", "--horizon=1000", "--runs=2", "--jobs=1"
    words += "--no-figures", "-o", "out"
    outcome = mmab(*words)
    assert outcome.status == 0 and mmab(*words, "--strict").status == 1
    for said in "findings in 2; noted nothing", "overloaded", "for lack of notes", "--seed 0":
        assert said in outcome.out
    (point,) = mmab(*words, "--json").json["own.py:stuck"]["points"]
    assert (point["findings"], point["noted"], point["endings"]) == (2, False, {"stuck": 2})


def test_warnings_and_mishaps_are_shown(mmab):
    grid = "--grid=sharing=collision", '--grid=faults=["crash:slot=40,player=1"]'
    words = "--protocol=lean-sda", "--horizon=50", "--runs=1", "--jobs=1", "--no-figures"
    printed = " ".join(mmab("sweep", "edge", *grid, *words, "-o", "out").out.split())
    assert "mishaps in 1; warnings in 1" in printed and "not made for this channel" in printed


@pytest.mark.parametrize(
    ("in_scenario", "given", "told"),
    [
        ({}, {}, [2, 3, 4]),
        ({"players": 3}, {}, [2, 3, 4]),
        ({"players": 2}, {}, [2, 2, 2]),
        ({}, {"players": 3}, [3, 3, 3]),
    ],
)
def test_a_protocol_is_told_the_true_m_unless_another_is_set(tmp_path, in_scenario, given, told):
    world = scenario(sharing="collision", horizon=100, options=in_scenario)
    how = {"grid": {"players": [2, 3, 4]}, "options": given, "output": tmp_path}
    found = sweep(world, ["mctopm"], runs=1, **how, **QUICK).series
    for series, players in zip(found, told, strict=True):
        alone = run(world.replace(**series.point), "mctopm", options={"players": players})
        assert series.regrets.tolist() == [alone.regret]


def test_a_store_of_version_1_resumes_and_invents_no_figures(mmab, tmp_path):
    folder = shutil.copytree(STORED / "sweep-1", tmp_path / "old")
    before = open_sweep(folder).series[0].runs
    assert mmab(*RESUME, "--runs=2").status == 0 and query(folder, "PRAGMA user_version") == [(1,)]
    assert "8 runs stored in format 1" in mmab(*RESUME, "--runs=3").out
    *old, new = open_sweep(folder).series[0].runs
    assert old == before and query(folder, "PRAGMA user_version") == [(3,)]
    assert (old[0].findings, old[0].late_loss, old[0].verdict, new.findings) == (
        None,
        None,
        None,
        0,
    )
    point = mmab(*RESUME, "--runs=3", "--json").json["sic-sda"]["points"][0]
    assert (point["runs"], point["findings"], point["avoidable_regret"]) == (3, None, None)


def test_newer_scenario_keys_count_as_their_defaults(tmp_path):
    how = {"runs": 1, "output": tmp_path, **QUICK}
    sweep(scenario(horizon=10), **how)
    query(tmp_path, "DELETE FROM settings WHERE key = 'sharing'")
    query(tmp_path, "UPDATE settings SET value = '0' WHERE key = 'version'")
    query(tmp_path, "UPDATE settings SET value = json_remove(value, '$.shuffle') WHERE key='arms'")
    with pytest.raises(InputError, match="shuffle"):
        sweep(scenario(horizon=10, arms={"shuffle": True}), **how)
    assert len(sweep(scenario(horizon=10), **how | {"runs": 2}).series[0].runs) == 2


def test_a_record_may_have_fields_of_a_later_release(tmp_path):
    folder = shutil.copytree(STORED / "sweep-2", tmp_path / "sweep")
    record = zlib.compress(json.dumps({"seed": 0, "regret": 5.0, "later": 1}).encode())
    query(folder, "UPDATE runs SET record = ? WHERE seed = 0", record)
    assert open_sweep(folder).series[0].runs[0].regret == 5


def test_a_sweep_of_version_2(tmp_path):
    found = open_sweep(shutil.copytree(STORED / "sweep-2", tmp_path / "sweep"))
    first = found["highest-reward"].runs[0]
    assert (first.findings, first.mishaps, first.ending, first.noted) == (1, 0, "stuck", False)
    assert (first.late_loss, first.avoidable_regret) == pytest.approx((0.9667, 1932.9), rel=1e-3)
    assert found["optimum"].runs[1].ends_optimal and found.fails(strict=True) and not found.fails()
