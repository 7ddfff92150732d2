"""A palette for colour-blind readers, and dashes and markers for print."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from scenarios.experiments.series import Series

Panels = Mapping[str, Sequence[Series]]
Looks = Mapping[str, dict[str, Any]]

COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#882255", "#999933")
GREYS = ("#333333", "#999999")
_DASHES = ("-", (0, (5, 1.5)), (0, (5, 1.5, 1, 1.5)))


def looks_of(panels: Panels) -> Looks:
    """A look of its own for each protocol. Variants, as `lean-sdi binary`, may share a colour."""
    kinds = {series.label: series.decentralized for panel in panels.values() for series in panel}
    # Colours are shared only if there are too few.
    family = {name: name.partition(" ")[0] if len(kinds) > len(COLOURS) else name for name in kinds}
    families = list(dict.fromkeys(family[name] for name in kinds if kinds[name]))
    greys, looks = itertools.cycle(GREYS), dict[str, dict[str, Any]]()
    for number, (name, decentralized) in enumerate(kinds.items()):
        if decentralized:
            colour = COLOURS[families.index(family[name]) % len(COLOURS)]
            turn = number % len(_DASHES)
            choices = _looks_in(colour, _DASHES[turn:] + _DASHES[:turn])
        else:
            choices = _looks_in(next(greys), [":"])
        looks[name] = next(look for look in choices if look not in looks.values())
    return looks


def _looks_in(colour: str, dashes: Sequence[Any]) -> Iterator[dict[str, Any]]:
    """Without end: plain lines, then lines with markers, and at last with numbers as markers."""
    numbers = (f"${number}$" for number in itertools.count(1))
    for marker in itertools.chain([""], "os^Dvx*", numbers):
        marks = {"marker": marker, "ms": 7 if "$" in marker else 3.5} if marker else {}
        for dash in dashes:
            yield {"color": colour, "linestyle": dash, "lw": 1.4, "ms": 3.5} | marks
