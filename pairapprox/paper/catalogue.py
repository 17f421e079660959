"""What `reproduce` can make, with the parameters of the paper's captions."""

from collections.abc import Callable

import numpy as np

from pairapprox.paper.cumulants import CumulantFigure
from pairapprox.paper.glass import GlassStudy
from pairapprox.paper.links import link_figure
from pairapprox.paper.order import order_study
from pairapprox.paper.phase_diagrams import PhaseFigure
from pairapprox.paper.workspace import Model, Workspace


def _falling(first: float, last: float, count: int) -> tuple[float, ...]:
    return tuple(np.linspace(first, last, count).tolist())


MAKERS: dict[str, Callable[[Workspace, str], None]] = {
    "phase-k20-q4": PhaseFigure(Model(20, 4), (0, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35), (1000, 4000), None),
    "binder-k20-q4": CumulantFigure(Model(20, 4, 0.2), _falling(0.130, 0.097, 12)),
    "phase-k50-q8": PhaseFigure(
        Model(50, 8, 0.1), (0, 0.05, 0.1, 0.15, 0.25, 0.3, 0.35), (1000, 2000), (0.022, 0.052, 16)
    ),
    "binder-k50-q8": CumulantFigure(Model(50, 8, 0.25), _falling(0.020, 0.0135, 14), (3000, 3000)),
    "phase-k10-q6": PhaseFigure(
        Model(10, 6), (0, 0.03, 0.1, 0.15, 0.2, 0.25), (1000, 2000), (0.04, 0.08, 21)
    ),
    "phase-k10-q8": PhaseFigure(Model(10, 8, 0.1), (0, 0.03, 0.06, 0.1), (1000, 2000), (0.001, 0.012, 12)),
    "binder-k10-q6": CumulantFigure(Model(10, 6, 0.6), _falling(0.0075, 0.001, 14), (3000, 3000), "overlap"),
    "links-k10-q6": link_figure,
    "order-k50-q8": order_study,
    "glass-k10-q6": GlassStudy(
        Model(10, 6, 0.6),
        {256: 1024, 512: 1024, 1024: 512, 2048: 256},
        (0.75, 0.85, 0.95, 1.05, 1.15, 1.3, 1.5),
        2,
    ),
    "glass-k10-q4": GlassStudy(
        Model(10, 4, 0.6),
        {256: 1024, 512: 1024, 1024: 1024, 2048: 1024},
        (0.75, 0.85, 0.95, 1.05, 1.15, 1.3, 1.5),
        2,
    ),
}
