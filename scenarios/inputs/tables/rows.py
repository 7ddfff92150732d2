"""Cells from lines, and the rows that hold no data."""

import csv
import re
import unicodedata
from collections.abc import Iterator, Sequence

from emulator.errors import InputError

Row = tuple[int, list[str]]  # its line, and its cells

COMMENT = re.compile(r"\s*(#(?!N/A)|%(?!\w)|```)")
_SUMMARY = re.compile(
    r"((grand|sub|column|row)[\s-]*)?(totals?|sums?|average|avg|means?|median|overall|std|stdev"
    r"|summe|gesamt(ergebnis)?|mittelwert|somme|moyenne|suma|totale|totaal|итого|всего|среднее"
    r"|合计|总计|合計|平均|σ|∑)\W*(/\s*(average|avg|mean)|\(.*\))?"  # noqa: RUF001
)


def rows_of(path: str, lines: Sequence[str], separator: str, first: int = 1) -> Iterator[Row]:
    """Each row's line number and trimmed cells. `lines` keep their ends."""
    lines = [line.replace('"', "") if COMMENT.match(line) else line for line in lines]
    reader, done = csv.reader(lines, delimiter=separator, skipinitialspace=True), 0
    try:
        for cells in reader:
            if reader.line_num > done + 1:
                _check_quotes(
                    path, lines[done : reader.line_num], separator, len(cells), first + done
                )
            found = [*map(cleaned, cells)]
            yield first + done, trimmed(found) if separator == " " else found
            done = reader.line_num
    except csv.Error as error:
        raise InputError(f"{path}, line {first + done}: {error}. Check the quotes.") from None


def _check_quotes(path: str, lines: Sequence[str], separator: str, width: int, line: int) -> None:
    """A cell may hold a line break, but it must not swallow the rows after it."""
    try:
        next(csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True))
        rowlike = [text for text in lines if text.count(separator) >= max(width - 1, 1)]
        swallows = sum(bool(re.search(r"\d", text)) for text in rowlike) > 1
    except csv.Error:
        swallows = any(text.strip() for text in lines[1:])
    if swallows:
        raise InputError(
            f"{path}, line {line}: a quote opens here and takes in the next lines. Close it."
        )


def cleaned(cell: str) -> str:
    return unicodedata.normalize("NFC", cell.strip())


def trimmed(cells: list[str]) -> list[str]:
    """Without the empty cells at its end."""
    length = len(cells)
    while length and not cells[length - 1]:
        length -= 1
    return cells[:length]


def heading(cell: str) -> str:
    """A header, whatever its case, spacing and punctuation."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", cell)).lower()


def is_summary_label(cell: str) -> bool:
    return bool(_SUMMARY.fullmatch(cell.lower()))
