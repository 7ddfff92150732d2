"""The leader's successive accept and reject."""

import math

import numpy as np

from agents.estimates import Statistics
from agents.sic.view import Decision, SicView


def decide(view: SicView, stats: Statistics, horizon: int, width: float) -> Decision:
    arms = np.array(view.arms)
    means = np.array(stats.means())[arms]
    radii = width * np.sqrt(math.log(horizon) / (2 * np.array(stats.counts)[arms]))
    beats = (means - radii)[:, None] >= (means + radii)[None, :]
    lower = np.array(view.bounds.lower)[arms]
    upper = np.clip(np.array(view.bounds.upper)[arms], lower, None).clip(max=view.players)
    settled = ~np.isin(arms, view.united)
    return Decision(
        rejected=frozenset(arms[lower @ beats >= view.players].tolist()),
        accepted=frozenset(arms[settled & (~beats @ upper <= view.players)].tolist()),
        least_favoured=frozenset(
            arms[(beats.sum(axis=1) == len(arms) - 1) & (lower >= view.players)].tolist()
        ),
    )
