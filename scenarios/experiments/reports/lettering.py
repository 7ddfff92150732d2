"""Users' names in a figure: as plain text, in whichever installed fonts have their characters."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache

from matplotlib import font_manager
from matplotlib.font_manager import FontEntry, FontProperties, fontManager
from rich.cells import cell_len, chop_cells

from emulator.text import printable

_LINE = 44


def label(name: str) -> str:
    """The whole name, in lines of bounded width, and never read as mathematics.

    A character that no font has is written as its code, so that names stay distinct.
    """
    codes = {ord(character): ascii(character)[1:-1] for character in _search([name])[1]}
    lines: list[str] = []
    for word in printable(name).translate(codes).split(" "):
        if lines and cell_len(f"{lines[-1]} {word}") <= _LINE:
            lines[-1] += f" {word}"
        else:
            lines += chop_cells(word, _LINE)
    return "\n".join(lines).replace("$", r"\$")


def further_fonts(names: Iterable[str]) -> list[str]:
    """The families that these names need beside the usual one."""
    return _search(names)[0]


def warn_of_missing_fonts(names: Iterable[str]) -> None:
    """Warn if `label` has to write any character of these names as its code."""
    if missing := sorted(_search(names)[1]):
        shown = " ".join(missing[:8]) + (" …" if len(missing) > 8 else "")
        warnings.warn(
            f"no installed font has {shown}, so the figures show such characters as codes. "
            "Install a font for their script, such as one of Noto.",
            stacklevel=3,
        )


def _search(names: Iterable[str]) -> tuple[list[str], set[str]]:
    """The further families, and the characters that not even they have."""
    missing = set(printable("".join(names))) - _characters(font_manager.findfont(FontProperties()))
    families = []
    for font in _installed() if missing else ():
        if found := missing & _characters(font.fname):
            families.append(font.name)
            if not (missing := missing - found):
                break
    return families, missing


@cache
def _characters(file: str) -> frozenset[str]:
    try:
        return frozenset(map(chr, font_manager.get_font(file).get_charmap()))
    except (OSError, RuntimeError):  # removed since Matplotlib listed it
        return frozenset()


def _installed() -> Iterator[FontEntry]:
    """Plain faces first. Matplotlib's own list lacks the fonts installed since its first use."""
    known = {font.fname for font in fontManager.ttflist}
    for file in sorted(set(font_manager.findSystemFonts()) - known):
        with suppress(OSError, RuntimeError, ValueError):  # such as a font of bitmaps
            fontManager.addfont(file)
    plainest: dict[str, FontEntry] = {}
    for font in sorted(fontManager.ttflist, key=_plainness):
        plainest.setdefault(font.name, font)
    for name, font in plainest.items():
        if not name.replace(" ", "").lstrip(".").startswith("LastResort"):  # boxes for everything
            yield font


def _plainness(font: FontEntry) -> tuple[bool, bool, bool, str]:
    regular = font.weight in (400, "normal", "regular")
    return font.style != "normal", not regular, "Sans" not in font.name, font.name
