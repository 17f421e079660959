"""The states from which the studies start their simulations."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from montecarlo.graphs import Ensemble
from pairapprox.rules.model import Model

NEAR_CONSENSUS = 0.9  # the start in place of a consensus that could never be left
Start = str | float


def default_starts(rule: Model, ensemble: Ensemble, values: Mapping[str, float]) -> list[Start]:
    """Return starts that between them reach the stable states: order and disorder, or up and down."""
    degree = max(rule.min_degree, math.ceil(ensemble.k))
    undisturbed = np.array([kind.spin_rates(degree, values)[:, 0] for kind in rule.kinds.values()])
    up_absorbs, down_absorbs = (ensemble.r == 0) & (undisturbed == 0).all(axis=0)
    starts: list[Start] = ["ordered", "random"] if rule.symmetric else ["up", "down"]
    if up_absorbs:
        starts[0] = NEAR_CONSENSUS
    if down_absorbs and not rule.symmetric:
        starts[1] = -NEAR_CONSENSUS
    if len(getattr(ensemble, "group_shares", ())) > 1:
        starts.append("polarized")
    return starts


def simulated_start(rule: Model, start: Any) -> Any:
    """Return the start as `simulate` takes it. "up" and "down" are for models that tell them apart."""
    named = {} if rule.symmetric else {"up": "ordered", "down": -1.0}
    return named.get(start, start) if isinstance(start, str) else start
