"""The timeline as one HTML file that works offline.

One pass over a trace makes an overview of the whole run, and tiles of slots at full detail for as
long as there is room. The scripts draw from the tiles where they can, and else from the overview.
"""

import base64
import hashlib
import html
import json
import os
from collections.abc import Iterator
from importlib.resources import files
from pathlib import Path
from string import Template

from emulator.trace.reader import TraceLike, open_trace
from emulator.views.output import replacing
from emulator.views.page.content import page_content

# They share one scope, in this order.
_SCRIPTS = """words run state link columns paint ruler regret lanes messages arms beliefs chart
    account selection search moves pointer controls"""


class _Page(type(Path())):  # type: ignore[misc]
    """The page's path, which a notebook shows as the page."""

    def _repr_html_(self) -> str | None:
        if self.suffix != ".html" or not self.is_file():
            return None
        page = html.escape(self.read_text(encoding="utf-8"))
        size = 'width="100%" height="800" style="border:0"'
        return f'<iframe sandbox="allow-scripts allow-downloads" {size} srcdoc="{page}"></iframe>'


def view(
    trace: TraceLike,
    output: str | os.PathLike[str] | None = None,
    *,
    start: int | None = None,
    stop: int | None = None,
    other: TraceLike | None = None,
) -> Path:
    """Write a run as one HTML page, and return its path. A notebook shows that as the page.

    Args:
        trace: An open trace, or its path.
        output: The file to write; by default the trace's name with `.html`.
        start: The first slot that the page opens on, and keeps in full.
        stop: The slot after the last.
        other: A second trace. Both are then shown on one axis, by default where they part.
    """
    trace = open_trace(trace)
    other = None if other is None else open_trace(other)
    name = f"{trace.path.stem}-vs-{other.path.stem}.html" if other else f"{trace.path.stem}.html"
    path = Path(output) if output else trace.path.with_name(name)
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8", errors="replace") as file:
        file.writelines(_pieces(trace, other, start, stop))
    return _Page(path)


def _pieces(
    trace: TraceLike, other: TraceLike | None, start: int | None, stop: int | None
) -> Iterator[str]:
    """In pieces, so that writing a large page needs no second copy of it."""
    traces = [open_trace(source) for source in (trace, other) if source is not None]
    longest = max(traces, key=lambda each: each.slots)
    chosen = None if start is None and stop is None else longest.span(start or 0, stop)
    content = page_content(traces, chosen)
    script = "\n".join(_asset(f"script/{name}.js") for name in _SCRIPTS.split())
    head, tail = _asset("page.html").split("$data")
    yield Template(head).substitute(
        title=html.escape(" against ".join(map(str, traces))),
        style=_asset("page.css"),
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )
    yield from json.JSONEncoder().iterencode(content)  # base64 and numbers only
    yield Template(tail).substitute(script=script)


def _asset(name: str) -> str:
    return files(__package__).joinpath(name).read_text(encoding="utf-8")
