"""The verdicts of a series' runs, taken together."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from emulator.checks.verdict import NO_RULE_CHECKED
from emulator.player import Floats
from emulator.text import count, paragraph, prose
from scenarios.experiments.intervals import interval
from scenarios.experiments.series import Comparison, RunRecord, Series


def answer(every: Sequence[Series]) -> str:
    """The whole sweep in one line: the worst news, and who has the lowest regret if none broke."""
    runs = [run for series in every for run in series.runs]
    among = f"of {count(len(runs), 'run')}"
    if broken := sum(not run.clean for run in runs):
        return f"{broken:,} {among} broke a rule or failed."
    if compared := [series for series in every if series.against_baseline]:
        return _against(max(compared, key=_gravity), every)
    checked = len(runs) - sum(map(_is_blind, runs))
    if suspect := sum(bool(run.findings) for run in runs):
        verb = "has" if suspect == 1 else "have"
        text = f"{'No violation, but ' * bool(checked)}{suspect:,} {among} {verb} a finding."
    elif not checked:
        text = f"No rule could be checked in {count(len(runs), 'run')}, for lack of notes."
    elif checked < len(runs):
        text = f"No violation in the {checked:,} {among} that could be checked."
    else:
        text = f"No violation in {count(checked, 'run')}."
    return text + _winner(every)


def _winner(every: Sequence[Series]) -> str:
    rivals = [series for series in every if series.decentralized and series.finished]
    if len(rivals) < 2 or len({series.place for series in rivals}) > 1:
        return ""
    measured = all(run.realized_regret is not None for series in every for run in series.runs)
    best, second, *_ = sorted(rivals, key=lambda series: _regrets(series, measured).mean())
    text = f" The mean {'realized ' * measured}regret is lowest for {best.protocol}"
    ours, theirs = _regrets(best, measured), _regrets(second, measured)
    lead, half = interval(theirs - ours) if len(ours) == len(theirs) else (0, 0)  # seed by seed
    return f"{text}." if lead > half else f"{text}, but {second.protocol} is too close to call."


def _is_blind(run: RunRecord) -> bool:
    return NO_RULE_CHECKED in (run.verdict or "")


def _regrets(series: Series, realized: bool) -> Floats:
    return (
        np.array([run.realized_regret for run in series.finished]) if realized else series.regrets
    )


def _gravity(series: Series) -> tuple[bool, float]:
    found = series.against_baseline
    return bool(found and found.worse), (found and found.ratio) or 0


def _against(series: Series, every: Sequence[Series]) -> str:
    """How it compares with its baseline, and in how many runs of each something looks wrong."""
    found = series.against_baseline
    assert found
    (baseline,) = (s for s in every if (s.protocol, s.place) == (found.baseline, series.place))
    ours, theirs = (sum(bool(run.findings) for run in s.runs) for s in (series, baseline))
    text = f"{series.name} {_standing(found)}"
    if ours or theirs:
        text += (
            f". It has a finding in {ours} of {count(len(series.runs), 'run')}, against {theirs}"
        )
    return f"{text}."


def _standing(found: Comparison) -> str:
    old, by = found.baseline, f"{found.margin:g} times"
    if found.worse:
        return f"is surely worse than {old}, with over {by} its regret"
    if found.high is not None and found.high < 1:
        return f"is surely better than {old}"
    if found.high is not None and found.high <= found.margin:
        return f"surely has at most {by} the regret of {old}"
    if found.low is not None and found.low > 1:
        return f"is worse than {old}, but has not surely over {by} its regret"
    return f"may or may not be worse than {old}"


def headline(series: Series) -> str:
    """In the words of one run's verdict, with the number of runs to which each applies."""
    runs, judged = series.finished, series.judged
    counts = {
        "failed": len(series.runs) - len(runs),
        "violations": sum(run.violations > 0 for run in runs),
        "findings": sum(bool(run.findings) for run in runs),
        "mishaps": sum(bool(run.mishaps) for run in runs),
        "warnings": sum(run.warnings > 0 for run in runs),
    }
    parts = [f"{what} in {number}" for what, number in counts.items() if number]
    if runs and all(map(_is_blind, runs)):
        why = "no violation, but" if any(run.noted for run in runs) else "noted nothing, so"
        parts.append(f"{why} {NO_RULE_CHECKED}")
    elif runs and not counts["violations"]:
        parts.append("no violation")
    parts += [] if series.repeats else ["does not repeat"]
    endings = Counter(run.ending for run in judged)
    parts += [f"still {how} in {endings[how]}" for how in ("learning", "talking") if endings[how]]
    if unjudged := endings["unjudged"] + len(runs) - len(judged):
        parts.append(f"ending not judged in {unjudged}")
    return "; ".join(parts)


def unchecked(series: Series) -> list[str]:
    """What the notes of no run gave a way to check."""
    lacking = Counter(what for run in series.judged for what in run.unchecked or ())
    return [what for what, runs in lacking.items() if runs == len(series.judged)]


def remarks(series: Series, verbose: bool = False) -> Iterator[str]:
    """The first failure, finding, mishap and warning, each with the command that repeats it.

    Unless `verbose`, it is only the gravest of those, and no mishap.
    """
    examples: dict[str, list[tuple[RunRecord, str | None]]] = {
        "failed": [
            (run, run.error or run.first_violation or count(run.violations, "violation"))
            for run in series.runs
            if not run.clean
        ],
        "has a finding": [(run, run.first_finding) for run in series.runs if run.findings],
        "has a mishap": [(run, run.first_mishap) for run in series.runs if run.mishaps],
        "has a warning": [(run, run.first_warning) for run in series.runs if run.warnings],
    }
    found = [(what, runs) for what, runs in examples.items() if runs]
    for what, runs in found if verbose else [f for f in found if f[0] != "has a mishap"][:1]:
        first, text = runs[0]
        said = f"{series.name} {what} in {count(len(runs), 'run')}."
        if text and what == "has a finding" and not verbose:
            text = text.partition(". ")[0] + "."
        yield paragraph(said + (f" The first: {text}" if text else ""), hanging="    ")
        yield f"  {series.again(first.seed, traced=True)}"


def heavy_tails(every: Sequence[Series]) -> Iterator[str]:
    for series in every:
        if (outliers := series.outliers) and (worst := series.worst):
            share = sum(run.regret or 0 for run in outliers) / series.regrets.sum()
            yield paragraph(
                f"A few runs carry the mean of {series.name}: {len(outliers)} of "
                f"{len(series.finished)} have {share:.0%} of its regret, so do not trust its "
                "interval. The worst:",
                hanging="    ",
            )
            yield f"  {series.again(worst.seed, traced=True)}"


def comparisons(every: Sequence[Series]) -> Iterator[str]:
    """Each series against the baseline, with the way to the slot in which a worse one parts."""
    by_name = {(series.protocol, series.place): series for series in every}
    for series in every:
        if not (found := series.against_baseline):
            continue
        if found.ratio is None or found.worst_seed is None:
            yield f"{series.name} and {found.baseline} have no finished seed in common."
            continue
        text = f"{series.name} has {found.ratio:,.3g} times the regret of {found.baseline}"
        if found.low is None:
            text += " on one seed, which can show nothing for sure. Raise --runs"
        else:
            upwards = "upwards" if found.high is None else f"to {found.high:,.3g}"
            text += f" (95% interval from {found.low:,.3g} {upwards})"
            if sum(bool(each.against_baseline) for each in every) > 1:
                text += f", so it {_standing(found)}"
            if not found.worse and (found.high is None or found.high > found.margin):
                text += ". To decide, raise --runs, or --horizon if some runs end losing"
        pair, seed = (by_name[found.baseline, series.place], series), found.worst_seed
        old, new = (next(run.regret or 0 for run in s.runs if run.seed == seed) for s in pair)
        if not (found.worse or new > found.margin * old):
            yield paragraph(f"{text}.", hanging="    ")
            continue
        text += f". It falls furthest behind on seed {seed}, with {new:,.0f} against {old:,.0f}. "
        text += "To see where the runs part:"
        yield paragraph(text, hanging="    ")
        yield f"  {pair[0].again(seed, True, 'baseline.trace')}"
        yield f"  {series.again(seed, True, 'other.trace')}"
        if all(each.command.startswith("mmab ") for each in pair):
            yield "  mmab diff baseline.trace other.trace"
        else:
            yield "  emulator.diff('baseline.trace', 'other.trace')"


def blind_spots(every: Sequence[Series]) -> Iterator[str]:
    """What the checks could not see in these series, said once where several share it."""
    lacking: dict[tuple[str, str], list[Series]] = {}
    for series in every:
        if names := ", ".join(unchecked(series)):
            lacking.setdefault((series.protocol, names), []).append(series)
    for (protocol, names), alike in lacking.items():
        everywhere = len(alike) == sum(series.protocol == protocol for series in every)
        who = protocol if everywhere else f"{protocol} at {'; '.join(s.place for s in alike)}"
        yield prose(f"Not checked in {who}, for lack of notes: {names}")
    if old := sum(len(series.finished) - len(series.judged) for series in every):
        yield paragraph(
            f"Not checked for findings or mishaps: {count(old, 'run')} stored in format 1, where "
            "the commonest late profile decided what ends on the optimum. To judge those too, "
            "sweep into a new folder.",
            hanging="  ",
        )
