"""Names as a paper would print them."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from scenarios.experiments.series import Series

_KEYS = {
    "players": "M",
    "horizon": "T",
    "arms.random.count": "K",
}
_SHORTENINGS = (
    re.compile(r"^[^(]*?[^\s(]:(?=\w+(\(|$))"),  # the file or module
    re.compile(r"^[^(]*[/\\](?=[^/\\]+[/\\][^/\\]+\.py:)"),  # all folders but the last
)


def key_name(key: str) -> str:
    """Of a grid's axis."""
    return _KEYS.get(key) or key.rpartition(".")[2]


def with_short_names(every: Sequence[Series]) -> list[Series]:
    """Each protocol without its file, as far as that keeps them apart."""
    names = {series.protocol: series.protocol for series in every}
    for pattern in reversed(_SHORTENINGS):
        shorter = {name: pattern.sub("", name) for name in names}
        taken = Counter(shorter.values())
        names |= {name: short for name, short in shorter.items() if taken[short] == 1}
    return [replace(series, protocol=names[series.protocol]) for series in every]


def place_name(point: dict[str, object]) -> str:
    return ", ".join(f"{key_name(key)} = {value}" for key, value in point.items())
