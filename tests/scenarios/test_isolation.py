"""Ordinary code repeats, and no run is touched by another."""

import importlib
import os
import random
import signal
import subprocess
import sys
from functools import cache
from random import random as uniform

import numpy as np
import pytest
from distributed import LocalCluster

from emulator import InputError
from scenarios import open_sweep, replay, run, sweep, verify
from tests.helpers import ROOT, prepare, whole

OWN = """
import os, sys, time
from functools import cache
import numpy as np
from emulator import FOREVER, Plan

taken = []

def shared_list(me):
    taken.append(len(taken))
    yield Plan(taken[-1] % me.arms, FOREVER)

def unseeded(me):
    rng = np.random.default_rng()
    while True:
        yield int(rng.integers(me.arms))

def hang(me):
    yield Plan(0, 10)
    print("hanging", file=sys.stderr, flush=True)
    while True:
        pass

def dies(me):
    yield 0
    os._exit(1)

@cache
def last(arms):
    return arms - 1

def cached(me):
    yield Plan(last(me.arms), FOREVER)

def late_import(me):
    import neighbour
    yield Plan(neighbour.ARM, FOREVER)
"""
QUICK = {"runs": 3, "horizon": 30, "figures": False}
taken = []


@pytest.fixture
def own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "own.py").write_text(OWN)
    (tmp_path / "neighbour.py").write_text("ARM = 6")


def by_numpy(me):
    while True:
        yield int(np.random.randint(me.arms))


def by_random(me):
    while True:
        yield random.choice(range(me.arms))


def by_imported_name(me):
    while True:
        yield int(uniform() * me.arms)


def by_a_helper(me):
    return by_numpy(me)


def by_own_generator(me):
    while True:
        yield int(me.rng.random() * np.size(range(me.arms)))


@pytest.mark.parametrize("protocol", [by_numpy, by_random, by_imported_name, by_a_helper])
def test_global_randomness_gives_each_player_a_stream_from_the_seed(protocol, tmp_path):
    before = random.getstate(), np.random.get_state()[1].tolist()
    first, second = (
        whole(run("edge", protocol, horizon=60, trace=tmp_path / n).trace) for n in "ab"
    )
    assert (first.arms == second.arms).all() and len({*map(tuple, first.arms)}) == 6
    assert replay(tmp_path / "a", 3, protocol).pulls.tolist() == first.arms[3].tolist()
    assert before == (random.getstate(), np.random.get_state()[1].tolist())


def test_a_generator_on_its_own_stream_is_played_bare():
    assert prepare("edge", by_own_generator).parts[0].namespaces is None


@cache
def depth(n):
    return n and 1 + depth(n - 1)


def leaky(me):
    taken.append(0)
    while True:
        yield len(taken) % me.arms * depth(1)


class Counting:
    made = 0

    def __init__(self, narms):
        Counting.made += 1

    def play(self):
        return Counting.made % 7

    def update(self, arm, outcome):
        pass


@pytest.mark.parametrize("protocol", ["own.py:shared_list", "own.py:cached", leaky, Counting])
def test_nothing_leaks_from_run_to_run(own, protocol):
    one, two = (sweep("edge", [protocol], jobs=jobs, **QUICK).series[0].regrets for jobs in (1, 2))
    assert len({*one, *two}) == 1 and (taken, Counting.made) == ([], 0)


def test_a_late_import_finds_its_own_neighbour(own, tmp_path):
    regrets = []
    for arm in 6, 0:
        (tmp_path / "neighbour.py").write_text(f"ARM = {arm}")
        regrets.append(sweep("edge", ["own.py:late_import"], jobs=2, **QUICK).series[0].regrets[0])
        assert run("edge", "own.py:late_import", horizon=30).regret == regrets[-1]
    assert regrets == pytest.approx([71, 104]) and "neighbour" not in sys.modules


def test_a_named_file_imports_from_a_package_that_the_caller_has_loaded(tmp_path, monkeypatch):
    (inner := tmp_path / "lab" / "protocols").mkdir(parents=True)
    (tmp_path / "lab" / "seats.py").write_text("ARM = 6")
    (inner / "sit.py").write_text("from lab.seats import ARM\ndef sit(me):\n    while 1: yield ARM")
    monkeypatch.syspath_prepend(tmp_path)
    try:
        importlib.import_module("lab.protocols.sit")
        found = sweep("edge", [f"{inner / 'sit.py'}:sit"], jobs=1, **QUICK)
    finally:
        for name in [name for name in sys.modules if name.partition(".")[0] == "lab"]:
            del sys.modules[name]
    assert found.series[0].regrets[0] == pytest.approx(71)


def test_an_edited_late_import_is_another_setting(own, tmp_path):
    sweep("edge", ["own.py:late_import"], jobs=1, output="out", **QUICK)
    (tmp_path / "neighbour.py").write_text("ARM = 0")
    with pytest.raises(InputError, match="other settings"):
        sweep("edge", ["own.py:late_import"], jobs=1, output="out", **QUICK)


def test_on_dask_only_the_run_that_kills_its_worker_fails(own):
    workers = {"n_workers": 1, "threads_per_worker": 2, "dashboard_address": "127.0.0.1:0"}
    quick = {"scheduler_kwargs": {"allowed_failures": 0}, "silence_logs": 50}
    names = ["own.py:dies", "own.py:cached", "own.py:late_import"]
    with LocalCluster(host="127.0.0.1", scheduler_port=0, **workers, **quick) as cluster:
        found = sweep("edge", names, scheduler=cluster.scheduler_address, **QUICK | {"runs": 1})
    assert [bool(series.runs[0].error) for series in found.series] == [True, False, False]


def test_verify_reports_shared_state_and_unseeded_randomness(own):
    how = {"runs": 4, "jobs": 1, "horizon": 50}
    found = verify("own.py:shared_list", **how).counterexample
    assert found.kind == "shared-state" and "share state" in found.problem
    result = verify("own.py:unseeded", **how)
    assert not result.failures and "seed does not fix" in result.warnings[0]


def test_one_ctrl_c_stops_a_hang_and_names_its_place(own):
    words = [sys.executable, "-m", "scenarios", "run", "edge", "--protocol=own.py:hang"]
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    with subprocess.Popen(words, stderr=subprocess.PIPE, text=True, env=environment) as process:
        process.stderr.readline()
        process.send_signal(signal.SIGINT)
        said = process.communicate(timeout=30)[1]
    assert process.returncode == 130 and "Player 0 was in slot 10, at own.py:2" in said


def test_a_time_limit_fails_a_run_that_hangs_and_a_retry_runs_it_again(own, mmab, tmp_path):
    words = (
        "sweep",
        "edge",
        "--protocol=own.py:hang",
        "--runs=1",
        "--jobs=1",
        "--no-figures",
        "-o",
        "o",
    )
    assert mmab(*words, "--time-limit=0.2").status == 1
    assert "slot 10: OutOfTime: the run took over 0.2 s" in open_sweep("o").series[0].runs[0].error
    assert "over 0.2" in mmab(*words, "--time-limit=0.3").out
    assert "over 0.3" in mmab(*words, "--time-limit=0.3", "--retry-failed").out
    outcome = mmab("verify", "own.py:hang", "--time-limit=0.2", "--jobs=1", "--runs=1")
    assert outcome.status == 1 and "own.py:2" in outcome.out


def test_verify_gives_the_instance_that_kills_its_worker(own, mmab):
    outcome = mmab("verify", "own.py:dies", "--jobs=2", "--runs=2")
    assert outcome.status == 1 and "process died" in outcome.out and "mmab run" in outcome.out
