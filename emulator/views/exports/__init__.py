"""A trace in formats that other tools read."""

import os
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path

from emulator.checks.graph import causal_graph
from emulator.errors import InputError, suggest
from emulator.text import printable
from emulator.trace.reader import Trace, TraceLike, open_trace
from emulator.views.exports.perfetto import write_perfetto
from emulator.views.exports.tables import write_csv, write_parquet
from emulator.views.exports.waveform import write_vcd
from emulator.views.output import replacing


def export(
    trace: TraceLike,
    format: str,
    output: str | os.PathLike[str],
    *,
    start: int = 0,
    stop: int | None = None,
    perceived: bool = False,
) -> Path:
    """Write a trace for other tools, and return the file's path.

    An incomplete trace is exported as far as it goes, with a warning.

    Args:
        trace: An open trace, or its path.
        format: `csv`, `parquet`, `vcd`, `perfetto` or `graphml`.
        output: The file to write.
        start: The first slot.
        stop: The slot after the last.
        perceived: In the two tables, give the feedback as the players saw it, and not the truth.
    """
    writers: dict[str, Callable[[Trace, Path, int, int], None]] = {
        "csv": partial(write_csv, perceived=perceived),
        "parquet": partial(write_parquet, perceived=perceived),
        "vcd": write_vcd,
        "perfetto": write_perfetto,
        "graphml": _write_graphml,
    }
    if format.lower() not in writers:
        raise InputError(f"unknown format {format!r}. {suggest(format, writers)}")
    trace = open_trace(trace)
    span = trace.span(start, stop)
    with replacing(Path(output)) as scratch:
        writers[format.lower()](trace, scratch, *span)
    if not trace.complete:
        warnings.warn(
            f"{printable(str(trace.path))} is incomplete: it holds {trace.slots:,} of "
            f"{trace.model.horizon:,} slots, and the export does not show that.",
            stacklevel=2,
        )
    return Path(output)


def _write_graphml(trace: Trace, path: Path, start: int, stop: int) -> None:
    import networkx as nx

    graph = causal_graph(trace, start, stop)
    for _, node in graph.nodes(data=True):
        node["label"] = printable(node["label"])  # XML cannot hold every character
    nx.write_graphml(graph, path)
