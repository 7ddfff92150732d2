"""The whole path on tiny runs, and each claim's rule on results that should fail it."""

from dataclasses import replace

import numpy as np
import pytest

from emulator import Model
from scenarios import reproduce
from scenarios.experiments.paper import claims, reproducing
from scenarios.experiments.paper.claims import judge, theorem_1
from scenarios.experiments.paper.report import report, report_json


@pytest.fixture(scope="module")
def tiny(tmp_path_factory):
    def shortened(part):
        horizon = max(part.scenario.horizon // 1_000, 300)
        return replace(part, scenario=part.scenario.replace(horizon=horizon), runs=2)

    parts = {name: shortened(part) for name, part in reproducing._parts(quick=True).items()}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(reproducing, "_parts", lambda quick: parts)
        return reproduce(tmp_path_factory.mktemp("reproduce"), jobs=1)


def test_the_report_has_claims_ours_and_its_few_seeds(tiny):
    text = (tiny.folder / "reproduction.md").read_text(encoding="utf-8")
    assert len(tiny.claims) == 8 and not tiny.failed_runs
    for words in "8. **", "lean-sdi (ours)", "(not decentralized)", "Fewer than 50 seeds":
        assert words in text
    assert len([*tiny.folder.glob("*.png")]) == len([*tiny.folder.glob("*.pdf")]) == 8


def invented(tiny, regret_at, warnings=0):
    """The same sweeps, with each curve replaced by a function of part, protocol and slot."""

    def series(name, old):
        curve = regret_at(name, old.protocol, old.curve_slots) + 1.0
        changes = {"regret": curve[-1], "regret_curve": curve.tolist(), "warnings": warnings}
        return replace(old, runs=[replace(run, **changes) for run in old.runs])

    return {
        name: replace(sweep, series=[series(name, each) for each in sweep.series])
        for name, sweep in tiny.sweeps.items()
    }


def as_in_the_paper(part, protocol, slots):
    gap = float(part.partition("synthetic-")[2] or 0.01)
    scale = {"dpe-sdi": 1, "sic-sdi": 3 + 100 * gap, "sic-sda": 40}.get(protocol)
    return scale * np.log1p(slots) if scale else slots


def test_every_claim_holds_in_the_world_that_the_paper_describes(tiny, monkeypatch):
    monkeypatch.setattr(claims, "theorem_1", lambda model: 100)
    assert [claim.holds for claim in judge(invented(tiny, as_in_the_paper))] == [True] * 8


def test_a_bound_is_untested_if_no_run_could_exceed_it_and_fails_if_one_does(tiny, monkeypatch):
    sweeps = invented(tiny, as_in_the_paper)
    claim = judge(sweeps)[5]
    assert (claim.holds, claim.verdict) == (None, "Untested at these horizons")
    monkeypatch.setattr(claims, "theorem_1", lambda model: 2)
    assert judge(sweeps)[5].verdict == "Fails"


def test_a_gap_that_reverses_holds_only_in_part(tiny):
    def regret_at(part, protocol, slots):
        ahead = (part, protocol) == ("synthetic-0.001", "sic-sdi")
        return as_in_the_paper(part, protocol, slots) * (0.1 if ahead else 1)

    result = replace(tiny, claims=judge(invented(tiny, regret_at)))
    assert "2. **Holds only in part.**" in report(result)
    claim = report_json(result)["claims"][1]
    assert claim["holds"] is None and "At Δ = 0.001 SIC-SDI is ahead" in claim["measured"]
    assert {"text", "rule", "cause", "verdict"} < claim.keys()


def test_every_claim_fails_in_the_opposite_world(tiny):
    def regret_at(part, protocol, slots):
        gap = float(part.partition("synthetic-")[2] or 0.01)
        return slots * {"dpe-sdi": 1 / gap, "sic-sdi": 3, "sic-sda": 2}.get(protocol, 0)

    judged = judge(invented(tiny, regret_at, warnings=1))
    assert [(claim.holds, bool(claim.cause)) for claim in judged] == [(False, True)] * 8


def test_theorem_1_on_a_case_small_enough_to_work_out():
    # One player, means 1 and 0, log T = 1. Then w = 0, and kl(δ, 1 - δ) has a closed form.
    delta = np.linspace(0.3, 0.49, 200)
    exploring = 1 / ((1 - 2 * delta) * np.log((1 - delta) / delta))
    expected = (exploring + 588 * 2 + 156 * 8 * (4 + delta**-2)).min()
    assert theorem_1(Model(1, np.e, (1.0, 0.0), (1, 1))) == pytest.approx(expected, rel=1e-3)
