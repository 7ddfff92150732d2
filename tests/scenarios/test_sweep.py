import csv
import os
import shlex
import signal
import socket
import sqlite3
import subprocess
import sys
import time
from contextlib import closing, suppress
from functools import partial

import pytest
from distributed import LocalCluster

from emulator import InputError
from scenarios import open_sweep, sweep
from scenarios.experiments.intervals import interval
from tests.helpers import ROOT, scenario, sit

OWN = """
import os
from emulator import FOREVER, Plan

def moody(me, dies=False):
    me.phase("=cmd|$x^$")
    if me.rng.random() < 0.1:
        os._exit(1) if dies else 1 / 0
    yield Plan(int(me.rng.integers(me.arms)), FOREVER)
"""
WORDS = ["sweep", "edge", "--protocol=dpe-sdi", "--protocol=sic-sda", "--horizon=4000", "--runs=12"]
TABLES = ("regret", "reward", "regret_by_phase", "regret_curve", "seed")


def numbers(folder):
    found = open_sweep(folder).series
    return [[getattr(run, name) for name in TABLES] for series in found for run in series.runs]


def rows(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sweep")
    sweep("edge", ["dpe-sdi", "sic-sda"], runs=12, horizon=4000, output=folder, jobs=1)
    return folder


def test_a_sweep_writes_tables_and_figures(reference):
    for name in "regret", "reward", "phases":
        assert (reference / f"{name}.png").read_bytes().startswith(b"\x89PNG")
        assert (reference / f"{name}.pdf").read_bytes().startswith(b"%PDF")
    regrets = [float(row["regret"]) for row in rows(reference / "runs.csv")]
    summary, curves = rows(reference / "summary.csv")[1], rows(reference / "curves.csv")
    assert float(summary["regret"]) == pytest.approx(sum(regrets[12:]) / 12)
    assert float(curves[-1]["regret_high"]) == pytest.approx(float(summary["regret_high"]))
    phases = rows(reference / "phases.csv")
    assert sum(float(row["regret"]) for row in phases) == pytest.approx(sum(regrets))


@pytest.mark.parametrize(("count", "student"), [(2, 12.706), (5, 2.776), (50, 2.010)])
def test_intervals_use_students_quantiles(count, student):
    mean, half = interval([1.0] + [0.0] * (count - 1))
    assert half / mean == pytest.approx(student, abs=1e-3)


def test_two_jobs_give_the_same(mmab, reference):
    report = mmab(*WORDS, "--jobs=2", "--no-figures", "-o", "out", "--json").json
    assert numbers("out") == numbers(reference)
    assert report["sic-sda"]["regrets"] == open_sweep(reference)["sic-sda"].regrets.tolist()


def test_a_dask_cluster_gives_the_same(mmab, reference, tmp_path):
    (tmp_path / "own.py").write_text(OWN)
    workers = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(host="127.0.0.1", scheduler_port=0, **workers) as cluster:
        there = "--scheduler", cluster.scheduler_address, "--no-figures"
        assert mmab(*WORDS, *there, "-o", "out").status == 0
        own = mmab("sweep", "edge", "--protocol=own.py:moody", "--runs=4", *there, "-o", "own")
    assert numbers("out") == numbers(reference)
    assert len(open_sweep("own").series[0].runs) == 4 and own.status != 2


def test_a_scheduler_that_does_not_answer_is_bad_input(mmab, monkeypatch):
    monkeypatch.setattr("scenarios.runs.cluster._CONNECT_SECONDS", 0.5)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        outcome = mmab(*WORDS, "--scheduler", address, "-o", "out")
    assert outcome.status == 2 and "Check the address" in outcome.err


def test_a_killed_sweep_resumes(reference, tmp_path):
    words = [sys.executable, "-m", "scenarios", *WORDS, "--jobs=2", "-o", tmp_path]
    stored = 0
    with subprocess.Popen(words, start_new_session=True, cwd=ROOT) as process:
        while not stored and process.poll() is None:
            time.sleep(0.01)
            with suppress(InputError):
                stored = len(numbers(tmp_path))
        os.killpg(process.pid, signal.SIGKILL)
    stored, done = len(numbers(tmp_path)), []
    how = {"runs": 12, "horizon": 4000, "output": tmp_path, "jobs": 1, "figures": False}
    sweep("edge", ["dpe-sdi", "sic-sda"], **how, progress=lambda run, total: done.append(run))
    assert 0 < stored < 24 and done == list(range(stored + 1, 25))
    assert numbers(tmp_path) == numbers(reference)


@pytest.mark.parametrize(
    "change", ["--horizon=11", "--seed=1", "--option=delta=0.5", "--grid=players=2,3"]
)
def test_other_settings_are_refused_and_more_runs_are_added(mmab, change):
    words = "sweep", "edge", "--horizon=10", "--jobs=1", "--no-figures", "-o", "out"
    mmab(*words, "--runs=2")
    before, outcome = numbers("out"), mmab(*words, "--runs=2", change)
    assert outcome.status == 2 and "other settings" in outcome.err
    assert mmab(*words, "--runs=3").status == 0 and numbers("out")[:2] == before


def test_an_edited_protocol_is_another_setting(mmab, tmp_path):
    words = "sweep", "edge", "--protocol=own.py:moody", "--runs=1", "--no-figures", "-o", "out"
    (tmp_path / "own.py").write_text(OWN)
    mmab(*words)
    (tmp_path / "own.py").write_text(OWN.replace("0.1", "0.2"))
    assert "code's hash" in mmab(*words).err


@pytest.mark.parametrize("dies", ["false", "true"])
def test_a_failing_run_is_recorded_beside_the_others(mmab, tmp_path, dies):
    (tmp_path / "own.py").write_text(OWN)
    words = "--protocol=own.py:moody", f"--option=dies={dies}", "--horizon=50", "--runs=5"
    outcome = mmab("sweep", "edge", *words, "--jobs=2", "--no-figures", "-o", "out")
    failed = [bool(row["error"]) for row in rows(tmp_path / "out" / "runs.csv")]
    assert outcome.status == 1 and "--seed" in outcome.out
    assert failed == [
        mmab("run", "edge", words[0], words[2], f"--seed={s}").status == 1 for s in range(5)
    ]
    assert 0 < sum(failed) < 5
    assert {row["phase"] for row in rows(tmp_path / "out" / "phases.csv")} == {"'=cmd|$x^$"}


def test_each_run_of_a_grid_can_be_repeated(mmab, tmp_path):
    grid = "--grid=players=2,3", "--grid=arms.distribution=beta,constant", "--grid=options.width=1"
    words = "--protocol=sic-sda", "--protocol=central-kl-ucb", "--runs=2", "--horizon=900"
    assert (
        mmab(
            "sweep", "synthetic-0.025", *words, *grid, "--jobs=1", "--no-figures", "-o", "out"
        ).status
        == 0
    )
    listed = rows(tmp_path / "out" / "runs.csv")
    assert len({row["regret"] for row in listed}) == 16
    for row in listed:
        assert mmab(*shlex.split(row["command"])[1:], "--json").json["regret"] == float(
            row["regret"]
        )


@pytest.mark.parametrize(
    ("word", "advice"),
    [
        ("--grid=playrs=2", "Did you mean players?"),
        ("--grid=players=2,99", "total capacity"),
        ("--grid=players=2,2", "each once"),
        ("--option=widht=1", "no protocol of this sweep"),
        ("--runs=0", "Change --runs"),
        ("--jobs=0", "jobs"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(mmab, tmp_path, word, advice):
    outcome = mmab("sweep", "edge", "--runs=1", "-o", "out", word)
    assert outcome.status == 2 and advice in outcome.err and not (tmp_path / "out").exists()


def test_a_users_files_and_a_newer_store_are_left_alone(tmp_path):
    how = {"runs": 1, "output": tmp_path, "jobs": 1, "figures": False}
    (tmp_path / "runs.csv").write_text("mine")
    with pytest.raises(InputError, match="would be lost"):
        sweep(scenario(), **how)
    (tmp_path / "runs.csv").unlink()
    sweep(scenario(), **how)
    with closing(sqlite3.connect(tmp_path / "sweep.sqlite")) as db:
        db.execute("PRAGMA user_version = 99")
    with pytest.raises(InputError, match="Upgrade"):
        sweep(scenario(), **how)


def test_fewer_runs_or_protocols_are_refused(mmab):
    words = "sweep", "edge", "--horizon=10", "--jobs=1", "--no-figures", "-o", "out"
    mmab(*words, "--protocol=optimum", "--runs=3")
    assert "larger sweep" in mmab(*words, "--protocol=optimum", "--runs=2").err
    assert "Keep that protocol" in mmab(*words, "--protocol=lean-sdi", "--runs=3").err
    assert mmab(*words, "--protocol=lean-sdi", "--protocol=optimum", "--runs=3").status == 0


@pytest.mark.parametrize("bind", [sit, lambda arm: partial(lambda me, a: sit(a)(me), a=arm)])
def test_other_values_bound_into_a_function_are_other_settings(tmp_path, bind):
    how = {"runs": 1, "output": tmp_path, "jobs": 1, "figures": False}
    sweep(scenario(), [bind(0)], **how)
    sweep(scenario(), [bind(0)], **how)
    with pytest.raises(InputError, match="code's hash"):
        sweep(scenario(), [bind(3)], **how)


@pytest.mark.parametrize("jobs", [1, 2])
def test_each_protocol_file_gets_the_helpers_beside_it(mmab, tmp_path, jobs):
    for arm in 0, 6:
        (tmp_path / f"v{arm}").mkdir()
        (tmp_path / f"v{arm}/util.py").write_text(f"ARM = {arm}")
        (tmp_path / f"v{arm}/own.py").write_text(
            "import util\ndef p(me):\n while 1: yield util.ARM"
        )
    own = "--protocol=v0/own.py:p", "--protocol=v6/own.py:p", f"--jobs={jobs}", "--no-figures"
    words = "sweep", "edge", *own, "--horizon=30", "--runs=1", "-o", "out", "--json"
    assert [each["regrets"][0] for each in mmab(*words).json.values()] == pytest.approx([104, 71])
    (tmp_path / "v0/util.py").write_text("ARM = 1  # edited")
    assert "code's hash" in mmab(*words).err


def test_a_protocol_may_write_to_standard_output(tmp_path, capsys):
    def chatty(me):
        sys.stdout.write("hello")
        return sit(0)(me)

    result = sweep(scenario(), [chatty], runs=1, output=tmp_path, jobs=1, figures=False)
    assert result["chatty"].runs[0].clean and not capsys.readouterr().out


@pytest.mark.parametrize("text", ["two\nlines", "1", " padded ", "it's $HOME"])
def test_the_command_repeats_a_run_whatever_an_option_holds(mmab, tmp_path, text):
    (tmp_path / "own.py").write_text(
        "def p(me, text=''):\n me.phase(repr(text))\n while 1: yield 0"
    )
    how = {"runs": 1, "horizon": 5, "output": "out", "jobs": 1, "figures": False}
    sweep("edge", ["own.py:p"], options={"text": text}, **how)
    (row,) = rows(tmp_path / "out" / "runs.csv")
    assert [*mmab(*shlex.split(row["command"])[1:], "--json").json["regret_by_phase"]] == [
        repr(text)
    ]
