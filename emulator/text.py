"""Plain text for terminals, pipes and failed assertions."""

import json
import os
import re
import shlex
import sys
import textwrap
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from rich.cells import cell_len

_UNSEEN = (
    # Controls, marks of direction, blanks without width, and code points that are no characters
    r"[\x00-\x1f\x7f-\x9f\xad\u061c\u115f\u1160\u200b\u200e\u200f\u2028-\u202e\u2060-\u206f\u3164"
    r"\ud800-\udfff\ufdd0-\ufdef\ufeff\uffa0\ufff0-\ufffb\ufffe\uffff"
    r"\U0001bca0-\U0001bca3\U0001d173-\U0001d17a\U000e0000-\U000e00ff]"
    # Joiners and selectors shape other scripts and emoji, but after ASCII they only hide
    r"|(?<![^\x00-\x7f])[\u034f\u180b-\u180f\u200c\u200d\ufe00-\ufe0f\U000e0100-\U000e01ef]+"
)
_KEYCAP_OR_FLAG = r"[#*0-9]\ufe0f\u20e3|\U0001f3f4[\U000e0030-\U000e007a]{3,7}\U000e007f"
_TO_ESCAPE = re.compile(f"(?P<emoji>{_KEYCAP_OR_FLAG})|{_UNSEEN}")


def printable(text: str, lines: bool = False) -> str:
    """Users' text must not steer the terminal, or hide: what would is written as its code.

    With `lines`, line breaks stay.
    """

    def shown(found: re.Match[str]) -> str:
        return found[0] if found["emoji"] or (lines and found[0] == "\n") else ascii(found[0])[1:-1]

    if text.isascii() and text.isprintable():  # most cells of a long table
        return text
    return _TO_ESCAPE.sub(shown, text)


def table(rows: Iterable[Sequence[object]], align: str = "", indent: str = "") -> str:
    """Aligned columns that never wrap, so that a row can be found with grep.

    `align` has a < or > for each of the first columns.
    """
    cells = [[printable(str(cell)) for cell in row] for row in rows]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]

    def pad(cell: str, width: int, side: str) -> str:
        space = " " * (width - cell_len(cell))
        return space + cell if side == ">" else cell + space

    sides = align.ljust(len(widths), "<")
    return "\n".join(indent + "  ".join(map(pad, row, widths, sides)).rstrip() for row in cells)


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def percent(share: float) -> str:
    """With decimals only where it would otherwise read as nothing."""
    return f"{share:.0%}" if share >= 0.095 else f"{100 * share:.2g}%"


def named(noun: str, numbers: Sequence[object]) -> str:
    """`player 2`, or `players 2, 3 and 5`."""
    more = [f"{len(numbers) - 8} more"] if len(numbers) > 8 else []
    return f"{noun}{'s' * (len(numbers) > 1)} {listing([*map(str, numbers[:8]), *more])}"


def paragraph(text: str, indent: str = "", hanging: str = "") -> str:
    """Prose within 100 columns."""
    options: dict[str, Any] = {"break_on_hyphens": False, "break_long_words": False}
    return textwrap.fill(
        printable(text), 100, initial_indent=indent, subsequent_indent=indent + hanging, **options
    )


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:] + ("" if text.endswith((".", "?")) else ".")


def prose(text: str) -> str:
    """A sentence or a few, with their later lines indented."""
    return paragraph(sentence(text), hanging="  ")


def in_lower_case(text: str) -> str:
    """A sentence that goes on after a colon."""
    return text[:1].lower() + text[1:]


def listing(words: Sequence[str]) -> str:
    """`a`, or `a, b and c`."""
    *most, last = words
    return f"{', '.join(most)} and {last}" if most else last


def short_path(file: str) -> str:
    """From the current folder, or from this package's, if the file lies below one."""
    path = Path(file)
    for base in Path.cwd(), Path(__file__).parent.parent:
        if path.is_relative_to(base):
            return path.relative_to(base).as_posix()
    return file


def command(*words: object) -> str:
    """One printable line that gives `mmab` these words, in the shell of this system."""
    quoted = _for_windows if sys.platform == "win32" else _for_posix
    return " ".join(quoted(str(word)) for word in ("mmab", *words))


def steps(commands: Iterable[str]) -> list[str]:
    """What to run next, each on a line of its own so that it can be copied."""
    return ["Next:", *(f"  {printable(each)}" for each in commands)]


def as_flags(keyword: str, value: Any) -> list[str]:
    """A keyword of a Python call, as words of a command."""
    if keyword == "faults":
        return [f"--fault={fault}" for fault in value]
    flag = "--" + keyword.replace("_", "-")
    return [flag if value is True else f"{flag}={value}"]


def option_text(value: Any) -> str:
    """What `--option NAME=...` reads back as this value: the bare text if it can, or else JSON."""
    if isinstance(value, str) and value == printable(value).strip():
        try:
            json.loads(value.lower() if value.lower() in ("true", "false") else value)
        except (ValueError, RecursionError):
            return value
    return json.dumps(value, default=str)


def _for_posix(word: str) -> str:
    """Only $'...' can hold a control character as text. Bash and zsh read it; `shlex` does not."""
    if printable(word) == word:
        return shlex.quote(word)
    try:
        raw = os.fsencode(word)
    except UnicodeError:  # no program can be given this word
        raw = word.encode(errors="backslashreplace")
    plain = re.sub(rb"[^ -~]|['\\!]", lambda found: rb"\x%02x" % found[0][0], raw)
    return f"$'{plain.decode()}'"


def _for_windows(word: str) -> str:
    """Double quotes suit cmd.exe and PowerShell alike, but for a few characters.

    Those are quoted for the shell that started this process: only cmd.exe sets PROMPT.
    """
    word = printable(word)
    if re.fullmatch(r"[\w./\\:=+-]+", word):
        return word
    in_cmd = "PROMPT" in os.environ
    if not in_cmd and re.search('[$`"\u201c-\u201e]', word):
        return "'" + re.sub("['\u2018-\u201b]", r"\g<0>\g<0>", word) + "'"
    parts = word.split("%") if in_cmd else [word]  # ^ shields a % only outside quotes
    doubled = (re.sub(r'\\+(?="|$)|"', r"\g<0>\g<0>", part) for part in parts)
    return "^%".join(f'"{part}"' for part in doubled)


def spreadsheet_safe(text: str) -> str:
    """A spreadsheet would run a cell that begins like a formula."""
    return f"'{text}" if text.lstrip().startswith(tuple("=+-@")) else text


def brief(value: Any, limit: int = 70) -> str:
    """A noted value, short enough for a line. It is cut between fields or entries if it can be."""
    if isinstance(value, dict):
        text = " ".join(f"{key}={_field(entry, limit)}" for key, entry in value.items()) or "{}"
    else:
        text = json.dumps(value, separators=(",", ":"), ensure_ascii=False)
    if len(text) <= limit:
        return text
    gap = max(text.rfind(mark, limit // 2, limit - 1) for mark in " ,")
    return text[: gap + 1 or limit - 1] + "…"


def _field(value: Any, limit: int) -> str:
    return f"({brief(value, limit)})" if value and isinstance(value, dict) else brief(value, limit)


def contrast(one: Any, other: Any) -> tuple[str, str]:
    """Two values, cut down to where they differ: to whole fields, and in long lists to entries."""
    if isinstance(one, dict) and isinstance(other, dict):
        pairs = [
            pair
            for key in one | other
            if one.get(key) != other.get(key)
            for pair in _differences(key, one.get(key), other.get(key))
        ]
        shown = len(pairs)
        while (
            shown > 1 and max(len(" ".join(side)) for side in zip(*pairs[:shown], strict=True)) > 50
        ):
            shown -= 1
        left, right = (" ".join(pair[side] for pair in pairs[:shown]) or "{}" for side in (0, 1))
        more = len(pairs) - shown
        return left, right + (f" (and {more} more that differ{'s' * (more == 1)})" if more else "")
    if isinstance(one, list) and isinstance(other, list) and len(one) == len(other) > 12:
        for index, pair in enumerate(zip(one, other, strict=True)):
            if pair[0] != pair[1]:
                return f"{brief(pair[0])} in entry {index}", brief(pair[1])
    return brief(one), brief(other)


def _differences(name: str, one: Any, other: Any) -> list[tuple[str, str]]:
    if isinstance(one, list) and isinstance(other, list) and len(one) == len(other) > 5:
        places = [at for at, entry in enumerate(one) if entry != other[at]]
        if len(places) <= 2 or len(one) > 12:
            return [
                (f"{name}[{at}]={brief(one[at])}", f"{name}[{at}]={brief(other[at])}")
                for at in places
            ]
    return [(brief({name: one}), brief({name: other}))]
