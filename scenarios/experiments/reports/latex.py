"""A sweep's summary as a booktabs table."""

import re
import unicodedata
from collections.abc import Sequence

from emulator.text import printable
from scenarios.experiments.intervals import PLUS_MINUS, figure, rounded
from scenarios.experiments.reports.naming import key_name, with_short_names
from scenarios.experiments.series import Series

FIRST_LINE = r"% From mmab sweep. It needs \usepackage{booktabs}."
_SIGNS = {sign: "\\" + sign for sign in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
    '"': r"\texttt{\char34}",
    "±": r"$\pm$",
    "×": r"$\times$",
    "−": "$-$",
    "–": r"\textendash{}",
}
_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lamda mu nu xi pi rho sigma tau "
    "upsilon phi chi psi omega"
)
_SIGNS |= {
    unicodedata.lookup(f"GREEK SMALL LETTER {name}"): f"$\\{name.replace('lamda', 'lambda')}$"
    for name in _GREEK.split()
}
_ACCENTS = "\u0300\u0301\u0302\u0303\u0308\u030a\u0327"  # those that every LaTeX sets


def summary_tex(every: Sequence[Series]) -> str:
    keys = [*every[0].point]
    header = [*map(key_name, keys), "Protocol", "Regret", "Median", "Worst (seed)"]
    lines = [
        FIRST_LINE,
        f"\\begin{{tabular}}{{{'l' * (len(keys) + 1)}rrr}}",
        r"\toprule",
        _row([*map(as_text, header)]),
    ]
    point = None
    for series in with_short_names(every):
        if new := series.point != point:
            lines.append(r"\midrule")
        point, worst = series.point, series.worst
        cells = [*(str(value) * new for value in point.values()), series.label]
        cells += [figure(series.regrets), rounded(series.median)]
        cells.append(f"{rounded(worst.regret)} ({worst.seed})" if worst else "-")
        cells = [*map(as_text, cells)]
        cells[-3] += r"\rlap{$^\dagger$}" * bool(series.outliers)
        lines.append(_row(cells))
    runs = sorted({len(series.finished) for series in every})
    span = f"{runs[0]}" if len(runs) == 1 else f"{runs[0]} to {runs[-1]}"
    notes = [as_text(f"{span} runs; {PLUS_MINUS}.")]
    notes += [r"$^\dagger$A few runs carry this mean."] * any(each.outliers for each in every)
    lines.append(r"\bottomrule")
    lines += [rf"\multicolumn{{{len(header)}}}{{l}}{{\footnotesize {note}}} \\" for note in notes]
    return "\n".join([*lines, r"\end{tabular}", ""])


def as_text(text: str) -> str:
    """A character that plain LaTeX cannot set is written as its code."""
    signs = "".join(map(_sign, unicodedata.normalize("NFC", printable(text))))
    return re.sub(r"-(?=-)", "-{}", signs)  # two would become a dash


def _sign(sign: str) -> str:
    base, *marks = list(unicodedata.normalize("NFD", sign))
    latin = sign <= "ÿ" and base.isascii() and all(mark in _ACCENTS for mark in marks)
    return _SIGNS.get(sign) or (sign if latin or sign in "ßøØæÆ" else f"[U+{ord(sign):04X}]")


def _row(cells: Sequence[str]) -> str:
    """The braces keep a first cell that begins with [ or * from the line above."""
    return "{}" * cells[0].lstrip().startswith(("[", "*")) + " & ".join(cells) + r" \\"
