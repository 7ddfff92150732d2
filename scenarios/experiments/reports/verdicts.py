"""The verdicts of a series' runs, taken together."""

from collections import Counter
from collections.abc import Iterator, Sequence
from statistics import fmean

from emulator.text import count, paragraph, sentence
from scenarios.experiments.intervals import figure
from scenarios.experiments.series import RunRecord, Series


def answer(every: Sequence[Series]) -> str:
    """The whole sweep in one line: the worst news, or else who has the lowest regret."""
    runs = [run for series in every for run in series.runs]
    among = f"of {count(len(runs), 'run')}"
    if broken := sum(not run.clean for run in runs):
        return f"{broken:,} {among} broke a rule or failed."
    for series in every:
        if (found := series.against_baseline) and found.worse:
            return f"{series.name} is surely worse than {found.baseline}."
    if suspect := sum(bool(run.findings) for run in runs):
        return (
            f"No violation, but {suspect:,} {among} {'has' if suspect == 1 else 'have'} a finding."
        )
    text = f"No violation in {count(len(runs), 'run')}."
    if all(run.noted is False and not run.messages for run in runs):
        text = f"No rule was checked in {count(len(runs), 'run')}, as nothing was noted."
    rivals = [series for series in every if series.decentralized and series.finished]
    if len(rivals) < 2 or len({series.place for series in rivals}) > 1:
        return text
    if all(run.realized_regret is not None for run in runs):
        best = max(rivals, key=lambda each: fmean(run.reward or 0 for run in each.finished))
        return f"{text} The mean reward is highest for {best.protocol}."
    best = min(rivals, key=lambda series: series.regrets.mean())
    return f"{text} The mean regret is lowest for {best.protocol}: {figure(best.regrets)}."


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
    if judged and not any(run.noted or run.messages for run in runs):
        parts.append("noted nothing, so no rule was checked")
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
            verdict = "surely worse than" if found.worse else "not shown to be worse than"
            verdict = "surely within" if found.high and found.high <= found.margin else verdict
            upwards = "upwards" if found.high is None else f"to {found.high:,.3g}"
            text += f" (95% interval from {found.low:,.3g} {upwards}): {verdict} the margin "
            text += f"of {found.margin:g}"
        pair, seed = (by_name[found.baseline, series.place], series), found.worst_seed
        old, new = (next(run.regret or 0 for run in s.runs if run.seed == seed) for s in pair)
        if not (found.worse or new > found.margin * old):
            yield paragraph(f"{text}.", hanging="    ")
            continue
        text += f". Its worst seed is {seed}, with {new:,.0f} against {old:,.0f}. "
        text += "To see where the runs part:"
        yield paragraph(text, hanging="    ")
        yield f"  {pair[0].again(seed, True, 'baseline.trace')}"
        yield f"  {series.again(seed, True, 'other.trace')}"
        yield "  mmab diff baseline.trace other.trace"


def blind_spots(every: Sequence[Series]) -> Iterator[str]:
    """What the checks could not see in these series, said once where several share it."""
    lacking: dict[tuple[str, str], list[Series]] = {}
    for series in every:
        if names := ", ".join(unchecked(series)):
            lacking.setdefault((series.protocol, names), []).append(series)
    for (protocol, names), alike in lacking.items():
        everywhere = len(alike) == sum(series.protocol == protocol for series in every)
        who = protocol if everywhere else f"{protocol} at {'; '.join(s.place for s in alike)}"
        yield paragraph(sentence(f"Not checked in {who}, for lack of notes: {names}"), hanging="  ")
    if old := sum(len(series.finished) - len(series.judged) for series in every):
        yield paragraph(
            f"Not checked for findings or mishaps: {count(old, 'run')} stored in format 1, where "
            "the commonest late profile decided what ends on the optimum. To judge those too, "
            "sweep into a new folder.",
            hanging="  ",
        )
