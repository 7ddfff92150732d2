"""The verdicts of a series' runs, taken together."""

from collections import Counter
from collections.abc import Iterator, Sequence

from emulator.text import count, paragraph, sentence
from scenarios.experiments.series import RunRecord, Series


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


def remarks(series: Series) -> Iterator[str]:
    """The first failure, finding, mishap and warning, each with the command that repeats it."""
    examples: dict[str, list[tuple[RunRecord, str | None]]] = {
        "failed": [
            (run, run.error or count(run.violations, "violation"))
            for run in series.runs
            if not run.clean
        ],
        "has a finding": [(run, run.first_finding) for run in series.runs if run.findings],
        "has a mishap": [(run, run.first_mishap) for run in series.runs if run.mishaps],
        "has a warning": [(run, run.first_warning) for run in series.runs if run.warnings],
    }
    for what, runs in examples.items():
        if runs:
            first, text = runs[0]
            said = f"{series.name} {what} in {count(len(runs), 'run')}."
            yield paragraph(said + (f" The first: {text}" if text else ""), hanging="    ")
            yield f"  {series.again(first.seed, traced=True)}"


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
