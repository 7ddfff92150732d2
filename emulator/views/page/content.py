"""What goes into a page, gathered in one pass over each trace."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from emulator.checks.checker import Checker
from emulator.checks.diagnosis import check
from emulator.checks.reports import Message
from emulator.text import brief, command
from emulator.trace.reader import Trace
from emulator.views.diff import diff
from emulator.views.page.histories import Histories
from emulator.views.page.marks import Mark, later_misreadings, marks_of, partings, verdict_words
from emulator.views.page.overview import Overview
from emulator.views.page.packing import packed
from emulator.views.page.tiles import Span, Tiles
from emulator.views.page.tracks import Tracks
from emulator.views.palette import phase_colours
from emulator.views.truths import BY_ARM
from emulator.world.model import Model

DETAIL_BYTES = 12_000_000
_MARGIN = 100  # slots kept around a mark


def page_content(traces: Sequence[Trace], chosen: Span | None) -> dict[str, Any]:
    marks: list[Mark] = []
    settings = []
    if len(traces) == 2:
        difference = diff(*traces)
        marks = partings(difference)
        settings = [[key, *map(brief, pair)] for key, pair in difference.settings.items()]
    wanted = [*filter(None, [chosen]), *map(_around, marks)]
    page = {"chosen": chosen, "partings": list(map(asdict, marks)), "settings": settings}
    colours = phase_colours(name for trace in traces for name in trace.phase_names)
    runs = [_run(trace, wanted, DETAIL_BYTES // len(traces), colours) for trace in traces]
    return {"page": packed(page | {"byArm": BY_ARM}), "runs": runs}


def _around(mark: Mark) -> Span:
    return mark.slot - _MARGIN, mark.slot + _MARGIN


def _run(
    trace: Trace, wanted: Sequence[Span], room: int, colours: dict[str, str]
) -> dict[str, Any]:
    diagnosis = check(trace)
    marks = list(marks_of(diagnosis))
    ends = (0, 1), (trace.slots - _MARGIN, trace.slots)
    width = len(next(trace.windows(notes=False))) or 1
    tiles = Tiles(width, room, [*wanted, *map(_around, marks[:1]), *ends, *map(_around, marks)])
    overview = Overview(trace)
    counters = set[str]().union(*map(trace.counters, range(trace.model.players)))
    histories = Histories(trace.model, overview.bin_at, counters)
    settled: list[Message] = []
    checker = Checker(trace.model, settled.append, trace.team)
    top_load = 1
    for start in range(0, trace.slots, width):
        window = trace.window(start, start + width)
        series = Tracks.of(window)
        overview.add(window, series)
        tiles.add(window, series, histories.add(window.notes))
        marks += later_misreadings(window, diagnosis.verdict)
        top_load = max(top_load, window.loads.max(), window.seen_loads.max())
        checker.add_notes(window.notes)
        if window.stop == trace.slots:
            checker.close(slots=trace.slots)
        for message in settled:
            overview.add_message(message)
        tiles.add_messages(settled)
        settled.clear()
    facts = {
        "title": str(trace),
        "command": command("view", trace.path.name),
        "slots": trace.slots,
        "faults": trace.scenario["faults"],
        "team": trace.team,
        "phases": trace.phase_names,
        "colours": [colours[name] for name in trace.phase_names],
        "messageCount": diagnosis.verdict.messages,
        "marks": list(map(asdict, marks)),
        "verdict": verdict_words(diagnosis),
    }
    facts |= _world(trace.model, top_load) | overview.totals() | histories.content()
    return {"facts": packed(facts), "overview": overview.arrays(), "tiles": tiles.content()}


def _world(model: Model, top_load: int) -> dict[str, Any]:
    epochs = [
        {
            "start": epoch.start,
            "means": epoch.rows.tolist(),
            "profile": epoch.best.profile,
            "arms": model.optimal_arms(number),
            "value": epoch.value,
        }
        for number, epoch in enumerate(model.epochs)
    ]
    return {
        "players": model.players,
        "names": model.names,
        "seats": model.seats,
        "traits": model.traits,
        "shows": model.shows._asdict(),
        "ownMeans": bool(model.player_means),
        "served": model.payment.served_table(top_load + 1).tolist(),
        "epochs": epochs,
    }
