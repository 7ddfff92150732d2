"""Lines of styled text that fit a width, and how they reach a terminal or a pipe."""

import shutil
import sys
from collections.abc import Iterable, Iterator, Sequence

from rich.cells import cell_len, chop_cells
from rich.console import Console
from rich.text import Text

from emulator.text import printable

WIDTH = 100
_NARROWEST = 40
_SIGNS = "→×…·█▌"
_ASCII_SIGNS = ">x~-#:"  # in their place, where the encoding lacks them
FAINT = "dim"
FAULT = "bold red"
STRONG = "bold"
TALK = "cyan"
BELIEF = "green"
TRUTH = "magenta"


def terminal_width() -> int:
    return max(shutil.get_terminal_size((WIDTH, 24)).columns, _NARROWEST)


def print_lines(lines: Iterable[Text]) -> None:
    """In colour on a terminal, unless `NO_COLOR` is set or its encoding lacks our signs."""
    console = Console(soft_wrap=True)
    has_signs = "?" not in _SIGNS.encode(console.encoding, "replace").decode(console.encoding)
    if has_signs and sys.stdout.isatty():
        console.print(Text("\n").join(lines))
        return
    text = "\n".join(line.plain for line in lines)
    print(text if has_signs else text.translate(str.maketrans(_SIGNS, _ASCII_SIGNS)))


def styled(text: str, style: str = "") -> Text:
    """Users' text comes in only through here."""
    return Text.assemble((printable(text), style))


def on_colour(name: str, colour: str) -> Text:
    """With its own background, it reads on a dark and on a light terminal."""
    red, green, blue = bytes.fromhex(colour[1:])
    ink = "#000000" if 0.3 * red + 0.59 * green + 0.11 * blue > 128 else "#ffffff"
    return styled(name, f"{ink} on {colour}")


def cut(line: Text, width: int) -> Text:
    line = line.copy()
    line.rstrip()
    line.truncate(width, overflow="ellipsis")
    return line


def wrapped(text: Text | str, width: int, indent: int = 0, hanging: int = 0) -> Iterator[Text]:
    """Breaks at spaces, or after a comma in a word that is longer than a line."""
    rest, margin = styled(text) if isinstance(text, str) else text, indent
    while rest.cell_len > (room := max(width - margin, 10)):
        fitting = chop_cells(rest.plain, room)[0]
        end = rest.plain.rfind(" ", 0, len(fitting) + 1) + 1
        if end < len(fitting) // 3:
            end = fitting.rfind(",") + 1 or len(fitting)
        yield cut(Text(" " * margin) + rest[:end], width)
        rest, margin = rest[end:], indent + hanging
    yield Text(" " * margin) + rest


def aligned(rows: Sequence[Sequence[Text | str]], sides: str, gap: int = 2) -> list[Text]:
    """Columns, with a faint first row. `sides` has a < or > for each of the first ones."""
    cells = [[styled(cell) if isinstance(cell, str) else cell for cell in row] for row in rows]
    widths = [max(cell_len(cell.plain) for cell in column) for column in zip(*cells, strict=True)]
    lines = []
    for row in cells:
        line = Text()
        for cell, width, side in zip(row, widths, sides.ljust(len(widths), "<"), strict=True):
            space = " " * (width - cell.cell_len)
            line.append_text(Text.assemble(*((space, cell) if side == ">" else (cell, space))))
            line.append(" " * gap)
        line.rstrip()
        lines.append(line)
    lines[0].stylize(FAINT)
    return lines


def fits(lines: Iterable[Text], width: int) -> bool:
    return all(line.cell_len <= width for line in lines)


def amount(regret: float) -> str:
    return f"{regret:,.0f}" if regret >= 100 else f"{abs(regret):.3g}" if regret >= 0.01 else "0"
