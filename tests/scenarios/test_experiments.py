"""Labelled series on random instances, and the figures and tables of a paper."""

import math
import shlex
import shutil
import subprocess

import numpy as np
import pytest

from docs.examples.chairs import RandomRank
from emulator import InputError, open_trace
from scenarios import Scenario, open_sweep, run, sweep
from scenarios.cli import common
from scenarios.experiments.bounds import lower_bound
from scenarios.experiments.reports.figures import draw_sweep
from scenarios.experiments.reports.latex import summary_tex
from scenarios.experiments.reports.naming import with_short_names
from scenarios.experiments.reports.scales import Style
from scenarios.experiments.reports.tables import sweep_json, sweep_table
from scenarios.experiments.series import RunRecord, Series
from scenarios.experiments.sweeps import sweeping
from scenarios.experiments.sweeps.entries import entries_of
from tests.helpers import EXAMPLES

QUICK = {"runs": 2, "jobs": 1, "figures": False}


def world(players=2, sharing="collision", **keys):
    arms = {"random": {"count": 4} | keys}
    return Scenario(players=players, horizon=60, sharing=sharing, feedback="sensing", arms=arms)


def series(name, regrets, **point):
    runs = [
        RunRecord(seed, r, r, {"play": r}, regret_curve=[0, r], reward_curve=[0, r], lower_bound=2)
        for seed, r in enumerate(regrets)
    ]
    return Series(name, point, runs, np.array([0, 100]), "mmab run w")


@pytest.mark.parametrize(
    ("text", "label", "protocol", "options"),
    [
        ("mctopm", None, "mctopm", {}),
        ("Ours (fast)=a/b.py:Name", "Ours (fast)", "a/b.py:Name", {}),
        ("a=1 = m:Name(a=1, on=true)", "a=1", "m:Name", {"a": 1, "on": True}),
        ("f(x)=lean-sdi(binary=True)", "f(x)", "lean-sdi", {"binary": True}),
        (
            "b.py:N(p=c.py:U, s='a,b)', l=[1, (2,)])",
            None,
            "b.py:N",
            {"p": "c.py:U", "s": "a,b)", "l": [1, (2,)]},
        ),
        ("code (old)/b.py:N()", None, "code (old)/b.py:N", {}),
    ],
)
def test_a_series_as_it_is_written(text, label, protocol, options):
    (entry,) = entries_of([text])
    assert (entry.label, entry.protocol, entry.options) == (label, protocol, options)


@pytest.mark.parametrize("argument", ["a=open('made','w')", "a=1+1", "1", "a=[x for x in 'y']"])
def test_an_argument_is_never_evaluated(argument, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match=r"not evaluated|NAME=VALUE"):
        entries_of([f"hardy({argument})"])
    assert not [*tmp_path.iterdir()]


def test_a_path_may_hold_an_equals_sign(tmp_path):
    (tmp_path / "a=1").mkdir()
    name = f"{shutil.copy(EXAMPLES / 'chairs.py', tmp_path / 'a=1')}:RandomRank"
    assert sweep(world(), [name], **QUICK).series[0].protocol == name


def test_each_series_has_its_own_options_and_a_shared_one_is_told():
    listed = {"Own": (RandomRank, {"alpha": 2}), "A": RandomRank, "B": RandomRank}
    found = sweep(world(), listed, options={"alpha": 0.1}, **QUICK)
    for name, alpha in {"Own": 2, "A": 0.1}.items():
        assert (
            found[name].regrets[1]
            == run(world(), RandomRank, seed=1, options={"alpha": alpha}).regret
        )
    assert found["Own"].regrets[1] != found["A"].regrets[1]
    assert "alpha goes to protocols A and B." in str(found)
    unlabelled = sweep(world(), [(RandomRank, {"alpha": 1}), RandomRank], **QUICK)
    assert [each.protocol for each in unlabelled.series] == ["RandomRank(alpha=1)", "RandomRank"]


def test_a_grid_over_one_series_plays_the_others_once(tmp_path):
    totals, listed = [], {"Ours": RandomRank, "Theirs": RandomRank}
    how = QUICK | {"grid": {"Ours.alpha": [0.01, 3]}, "baseline": "Theirs", "output": tmp_path}
    found = sweep(world(), listed, progress=lambda done, total: totals.append(total), **how)
    ours, theirs, ours_again, theirs_again = (each.regrets.tolist() for each in found.series)
    assert {*totals} == {6} and ours != ours_again and theirs == theirs_again
    assert found.series[2].against_baseline.ratio and "goes to" not in str(found)
    assert len(sweep(world(), listed, **how | {"runs": 3}).series[3].runs) == 3
    with pytest.raises(InputError, match=r"names no series\. Did you mean Ours"):
        sweep(world(), listed, grid={"Our.alpha": [1]}, **QUICK)


def test_random_instances_keep_their_limits_and_depend_on_the_seed_alone():
    base = world(sharing="capacity", low=0.2, high=0.8, gap=0.15, capacities=[2, 3])
    models = [base.replace(seed=seed).model() for seed in range(200)]
    means = np.array([model.means for model in models])
    assert 0.2 <= means.min() < 0.21 and 0.79 < means.max() <= 0.8
    assert np.diff(np.sort(means)).min() >= 0.15 and np.bincount(means.argmax(axis=1)).min() > 30
    assert {seats for model in models for seats in model.capacities} == {2, 3}
    assert base.replace(players=3, horizon=9).model().means == models[0].means
    rows = world(by_player=True).model().player_means
    assert rows[0] != rows[1] and world(3, by_player=True).model().player_means[:2] == rows


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"gap": 0.4}, "do not fit"),
        ({"cont": 3}, "Did you mean count"),
        ({"capacities": [3, 1]}, "least, most"),
        ({"sharing": "capacity"}, "arms.random.capacities is missing"),
        ({"sharing": "capacity", "capacities": 2, "by_player": True}, "need collisions"),
    ],
)
def test_wrong_random_arms(keys, words):
    with pytest.raises(InputError, match=words):
        world(**keys)


def test_an_instance_that_does_not_fit_fails_alone():
    tight = world(5, "capacity", count=3, capacities=[1, 3]).replace(feedback="sdi")
    first = next(s for s in range(20) if sum(tight.replace(seed=s).model().capacities) >= 5)
    (found,) = sweep(tight, ["dpe-sdi"], seed=first, **QUICK | {"runs": 12}).series
    errors = [each.error for each in found.runs if each.error]
    assert 0 < len(errors) < 12 and "total capacity" in errors[0]


def test_the_comparison_of_the_manual(mmab, tmp_path, monkeypatch):
    shutil.copytree(EXAMPLES, tmp_path, dirs_exist_ok=True)
    monkeypatch.setattr(sweeping, "_WORTH_TELLING", 0)
    page = (EXAMPLES.parent / "sweeps.md").read_text()
    command = shlex.split(page.split("```sh\nmmab ")[1].split("```")[0].replace("\\\n", ""))
    small = [*command, "--horizon=80", "--no-figures", "--json"]
    early = mmab(*small, "--runs=3", "--jobs=1")
    assert "The first results can be read now: mmab report paper" in early.err
    resumed = mmab(*small, "--runs=4", "--jobs=2").json
    assert resumed == mmab(*small, "--runs=4", "--jobs=1", "-o", "afresh").json
    (last,) = [s for s in open_sweep("paper").series if s.name == "Careful at players=5"]
    again = mmab(*shlex.split(last.again(3, traced=True))[1:], "--json").json
    assert again["regret"] == resumed["Careful"]["regrets"][-1]
    assert len({*open_trace("run.trace").model.means}) == 7

    monkeypatch.setattr(sweeping, "record_of", None)
    (tmp_path / "chairs.py").unlink()
    assert mmab("report", "paper", "--log-y", "--lower-bound", "--json").json == resumed
    drawn = (tmp_path / "paper" / "regret-by-players.pdf").read_bytes()
    assert b"/FontFile2" in drawn and b"/Type3" not in drawn


def test_figures_fit_a_column_and_show_the_runs():
    every = [
        series(f"/some/long/folder/of/code.py:{name}", [k * m, 2 * k * m], players=m)
        for m in (2, 4)
        for k, name in enumerate(["One", "Two"], start=1)
    ]
    figures = draw_sweep(every, "w", None, Style(log_x=True, lower_bound=True))
    assert {figure.get_figwidth() for figure in figures.values()} == {3.4}
    (ax,) = (against := figures["regret-by-players"]).axes
    lines = [line.get_xydata().tolist() for line in ax.lines]
    assert [[2, 6], [4, 12]] in lines and [[m, 2 * math.log(100)] for m in (2, 4)] in lines
    assert [text.get_text() for text in against.legends[0].get_texts()][:2] == ["One", "Two"]
    assert (ax.get_xscale(), ax.get_xlabel()) == ("log", "M")
    top, bottom = figures["distribution"].axes
    assert bottom.collections[1].get_offsets()[:, 0].tolist() == [8, 16]
    assert top.get_xlim() == bottom.get_xlim()


def test_short_names_stay_apart():
    names = ["/a/old/p.py:P", "/a/new/p.py:P", "pkg.mod:Q(policy=x.py:U)", "mctopm"]
    short = [each.protocol for each in with_short_names([series(name, [1]) for name in names])]
    assert short == ["old/p.py:P", "new/p.py:P", "Q(policy=x.py:U)", "mctopm"]


def test_the_lower_bound():
    def bound(means, **keys):
        keys = {"players": 2, "horizon": 9, "sharing": "collision"} | keys
        return lower_bound(Scenario(arms={"means": means, "capacities": [1] * 3}, **keys).model())

    assert bound([0.9, 0.5, 0.1]) == pytest.approx(
        0.4 / (0.1 * math.log(0.2) + 0.9 * math.log(1.8))
    )
    assert bound([0.9, 0.5, 0.1], players=3) == bound([1, 1, 0]) == 0
    assert bound([0.9, 0.5, 0.1], sharing="capacity") is None


def test_a_few_runs_that_carry_the_mean_are_told():
    steady = np.random.default_rng(0).normal(100, 30, 98).tolist()
    every = [series("sound", steady), series("buggy", [*steady, 4_485, 3_000])]
    text, points = sweep_table(every, "w", None), sweep_json(every)
    assert "carry the mean of buggy: 2 of 100" in text and "mean of sound" not in text
    assert "4,485 (98)" in text and "mmab run w --seed 98" in text and "± is half" in text
    (point,) = points["buggy"]["points"]
    assert (point["worst_seed"], point["few_runs_carry_mean"]) == (98, True)
    assert point["regret_median"] == np.median(every[1].regrets)
    assert summary_tex(every).count("dagger") == 2


AWKWARD = [r"\input{x} 100% a_b & $c$ #1 ~^", "[first] --flag", "*α=1 é 甲 ő <a|b>"]  # noqa: RUF001


def test_labels_stay_text_in_latex():
    table = summary_tex([series(name, [1, 2]) for name in AWKWARD])
    assert r"\textbackslash{}input\{x\} 100\% a\_b \& \$c\$ \#1" in table
    assert "{}[first] -{}-flag" in table and r"$\alpha$=1 é [U+7532]" in table


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="no pdflatex on PATH")
def test_the_table_compiles(tmp_path):
    every = [*(series(name, [1, 1, 1, 1, 90]) for name in AWKWARD), series("none finished", [])]
    preamble = r"\documentclass{article}\usepackage{booktabs}\begin{document}"
    (tmp_path / "t.tex").write_text(f"{preamble}\n{summary_tex(every)}\\end{{document}}", "utf-8")
    words = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "t.tex"]
    done = subprocess.run(words, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout


def test_a_table_of_ones_own_is_not_overwritten(tmp_path):
    sweep(world(), ["mctopm"], output=tmp_path, **QUICK)
    (tmp_path / "summary.tex").write_text("mine")
    with pytest.warns(UserWarning, match="left as it is"):
        sweep(world(), ["mctopm"], output=tmp_path, **QUICK)
    assert (tmp_path / "summary.tex").read_text() == "mine"


def test_a_log_file_gets_the_time_left(monkeypatch, capsys):
    clock = iter([0, 0, 10, 40])
    with monkeypatch.context() as patched:
        patched.setattr(common.time, "monotonic", lambda: next(clock))
        lines = common._Lines("runs")
        for done in 50, 55, 70:
            lines(done, 100)
    assert capsys.readouterr().err == "runs: 70 of 100 done, about 0:01:00 left\n"
