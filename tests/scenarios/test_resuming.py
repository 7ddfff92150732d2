"""A sweep never mixes the results of other code or data with its own."""

import importlib
import json
import os
import shutil
import sqlite3
import subprocess
import sys
import warnings
import zlib
from contextlib import closing

import numpy as np
import pandas as pd
import pytest

from emulator import InputError
from scenarios import Scenario, load_scenario, open_sweep, run, sweep
from scenarios.inputs.tables import delimited
from tests.helpers import ROOT, notebook, regrets, scenario

QUICK = {"runs": 2, "jobs": 1, "figures": False, "output": "out"}
WORLD = scenario(horizon=30)
STAYS = "def stays(me):\n    while True:\n        yield {}\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    yield
    sys.modules.pop("helper", None)


def write(name, text):
    with open(name, "w") as file:  # noqa: PTH123
        file.write(text)
    importlib.invalidate_caches()


CHANGES = {
    "a global among equal values": (
        "A, B, C = 1, 3, 1\n" + STAYS.format("[A, B, C][0]"),
        lambda cell: cell.update(A=3),
    ),
    "a pandas Series": (
        "import pandas as pd\nS = pd.Series([1, 2])\n" + STAYS.format("int(S[0])"),
        lambda cell: cell.update(S=pd.Series([3, 2])),
    ),
    "a data file": (
        "import json, pathlib\n" + STAYS.format("json.loads(pathlib.Path('arm.json').read_text())"),
        lambda cell: write("arm.json", "3"),
    ),
    "a helper by import_module": (
        "import importlib\n" + STAYS.format("importlib.import_module('helper').ARM"),
        lambda cell: write("helper.py", "ARM = 3"),
    ),
    "a helper by a computed name": (
        "import importlib\nNAME = 'helper'\n" + STAYS.format("importlib.import_module(NAME).ARM"),
        lambda cell: write("helper.py", "ARM = 3"),
    ),
    "the environment": (
        "import os\n" + STAYS.format("int(os.environ['MMAB_TEST_ARM'])"),
        lambda cell: os.environ.update(MMAB_TEST_ARM="3"),
    ),
}


@pytest.mark.parametrize("what", CHANGES)
def test_a_change_is_refused_and_nothing_is_lost(what, monkeypatch):
    monkeypatch.setenv("MMAB_TEST_ARM", "1")
    write("arm.json", "1"), write("helper.py", "ARM = 1")
    text, change = CHANGES[what]
    cell = notebook(text)
    before = regrets(sweep(WORLD, [cell["stays"]], **QUICK))
    assert regrets(sweep(WORLD, [cell["stays"]], **QUICK)) == before
    change(cell)
    with pytest.raises(InputError, match="other settings"):
        sweep(WORLD, [cell["stays"]], **QUICK | {"runs": 3})
    assert regrets(open_sweep("out")) == before


def test_an_edit_that_spares_the_tried_run_is_refused_by_its_hash():
    text = STAYS.format("0 if me.slot < 99 else {}")
    sweep(WORLD, [notebook(text.format(1))["stays"]], **QUICK)
    with pytest.raises(InputError, match="code's hash shows an edit"):
        sweep(WORLD, [notebook(text.format(2))["stays"]], **QUICK)


@pytest.mark.parametrize("key", ["means", "replay"])
def test_each_table_of_a_grid_is_read_once_and_known_by_its_content(key, monkeypatch, tmp_path):
    tables = [f"day{day}/d.csv" for day in range(3)]
    for table in tables:
        (tmp_path / table).parent.mkdir()
        write(table, "1,0,1\n0,1,1\n")
    reads, read_text = [], delimited.read_text
    monkeypatch.setattr(delimited, "read_text", lambda *given: reads.append(1) or read_text(*given))
    world = Scenario(players=2, horizon=2, sharing="collision", arms={key: tables[0]})
    how = QUICK | {"grid": {f"arms.{key}": tables[1:], "feedback": ["sda", "none"]}}
    sweep(world, ["selfish"], **how)
    assert len(reads) == 3
    write(tables[1], "1,0,1\n0,1,0\n")
    with pytest.raises(InputError, match=r"other settings.*day1"):
        sweep(world, ["selfish"], **how)


@pytest.mark.parametrize("jobs", [1, 2])
@pytest.mark.filterwarnings("ignore:.*all its values")
def test_all_runs_of_a_sweep_read_the_table_as_it_first_was(jobs):
    write("d.csv", "1,0\n" * 9)
    world = Scenario(players=1, horizon=9, sharing="collision", arms={"replay": "d.csv"})
    how = QUICK | {"runs": 6, "jobs": jobs, "progress": lambda *_: write("d.csv", "0,0.5\n" * 9)}
    (series,) = sweep(world, ["optimum"], **how).series
    assert [each.reward for each in series.runs] == [9] * 6
    assert run(world, "optimum").reward == 4.5


def test_a_data_file_that_changes_during_the_sweep_is_noticed():
    write("arm.json", "1")
    stays = notebook(CHANGES["a data file"][0])["stays"]
    with pytest.warns(UserWarning, match="changed during the sweep"):
        sweep(WORLD, [stays], **QUICK, progress=lambda *_: write("arm.json", "3"))
    with pytest.raises(InputError, match="other settings"):
        sweep(WORLD, [stays], **QUICK)


class Unseeded:
    def __init__(self, K):
        self.K, self.rng = K, np.random.default_rng()

    def play(self):
        return self.rng.integers(self.K)

    def update(self, arm, obs):
        pass


def test_a_protocol_that_does_not_repeat_is_told_so_and_still_resumes():
    for runs in 2, 3, 4:
        with pytest.warns(UserWarning, match="Unseeded does not repeat"):
            (series,) = sweep("sensing", [Unseeded], horizon=99, **QUICK | {"runs": runs}).series
        assert len(series.runs) == runs and not open_sweep("out").series[0].repeats
        with closing(sqlite3.connect("out/sweep.sqlite")) as db, db:  # as an older format has it
            db.execute(f"UPDATE series SET about = json_remove(about, '$.repeats') WHERE {runs}=3")


def test_the_check_adds_one_run_to_each_series(tmp_path):
    counted = (
        "def stays(me):\n    with open('log', 'a') as log: log.write('.')\n    while 1: yield 0"
    )
    how = QUICK | {"grid": {"horizon": [5, 9]}}
    sweep(scenario(players=1), [notebook(counted)["stays"]], **how)
    write("log", "")
    sweep(scenario(players=1), [notebook(counted)["stays"]], **how | {"runs": 3})
    assert len((tmp_path / "log").read_text()) == 2 + 2


@pytest.mark.parametrize(("package", "goes_on"), [({}, False), ({"package": "older"}, True)])
def test_a_built_in_that_differs_goes_on_only_if_this_package_has_changed(package, goes_on):
    sweep(WORLD, ["selfish"], **QUICK)
    with closing(sqlite3.connect("out/sweep.sqlite")) as db, db:
        record = json.loads(zlib.decompress(db.execute("SELECT record FROM runs").fetchone()[0]))
        record["regret_curve"][-1] += 1
        edited = zlib.compress(json.dumps(record | package).encode())
        db.execute("UPDATE runs SET record = ?", [edited])
    with (
        pytest.warns(UserWarning, match="mmab-emulator has changed")
        if goes_on
        else pytest.raises(InputError, match="seed 0 of selfish had a regret of")
    ):
        sweep(WORLD, ["selfish"], **QUICK)


@pytest.mark.parametrize("version", [1, 2, 3])
def test_each_formats_sweep_of_a_users_file_resumes_unless_it_has_changed(version, monkeypatch):
    shutil.copytree(ROOT / "tests/stored/own", ".", dirs_exist_ok=True)
    how = QUICK | {"output": f"sweep-{version}", "horizon": 40, "options": {"step": 2}, "runs": 3}

    def resumed():
        shutil.copytree(
            ROOT / "tests/stored/own" / how["output"], how["output"], dirs_exist_ok=True
        )
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            return regrets(sweep("edge", ["own.py:walker"], **how))

    assert resumed() == regrets(sweep("edge", ["own.py:walker"], **how | {"output": None}))
    with monkeypatch.context() as changed, pytest.raises(InputError, match="and now has"):
        changed.setenv("MMAB_TEST_STEP", "1")
        resumed()
    write("helper.py", "EXTRA = 0  # an edit that spares the run" if version > 1 else "EXTRA = 1")
    with pytest.raises(InputError, match="other settings"):
        resumed()


def test_a_copy_of_the_folder_does_not_release_its_lock(mmab):
    def copy_and_rival(done, total):
        shutil.copytree("out", f"backup-{done}")
        words = [sys.executable, "-m", "scenarios", "sweep", "edge", "--runs=1", "-o", "out"]
        rival = subprocess.run(
            words, env=os.environ | {"PYTHONPATH": str(ROOT)}, capture_output=True
        )
        assert b"being written by another" in rival.stderr

    sweep(WORLD, ["optimum"], **QUICK | {"runs": 1}, progress=copy_and_rival)
    assert regrets(open_sweep("backup-1")) == [[0]]


def test_a_loaded_scenario_equals_itself_loaded_again():
    assert load_scenario("replayed") == Scenario(**load_scenario("replayed").model_dump())
