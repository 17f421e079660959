"""What `reproduce` can make, with the parameters of the paper's captions."""

from collections.abc import Callable

import numpy as np

from pairapprox.studies.paper.cumulants import CumulantFigure
from pairapprox.studies.paper.glass import GlassStudy
from pairapprox.studies.paper.links import link_figure
from pairapprox.studies.paper.order import order_study
from pairapprox.studies.paper.phase_diagrams import PhaseFigure
from pairapprox.studies.paper.workspace import PaperModel, Workspace


def _falling(first: float, last: float, count: int) -> tuple[float, ...]:
    return tuple(np.linspace(first, last, count).tolist())


MAKERS: dict[str, Callable[[Workspace, str], None]] = {
    "phase-k20-q4": PhaseFigure(PaperModel(20, 4), (0, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.33), "turning"),
    "binder-k20-q4": CumulantFigure(PaperModel(20, 4, 0.2), _falling(0.130, 0.097, 12)),
    "phase-k50-q8": PhaseFigure(PaperModel(50, 8, 0.1), (0, 0.05, 0.1, 0.15, 0.25, 0.33), (0.022, 0.052, 16)),
    "binder-k50-q8": CumulantFigure(PaperModel(50, 8, 0.25), _falling(0.0224, 0.0134, 13), (2000, 2500)),
    "phase-k10-q6": PhaseFigure(PaperModel(10, 6), (0, 0.03, 0.1, 0.15, 0.2, 0.25), (0.04, 0.08, 21)),
    "phase-k10-q8": PhaseFigure(PaperModel(10, 8, 0.1), (0, 0.04, 0.1), "ends", top=0.04),
    "binder-k10-q6": CumulantFigure(
        PaperModel(10, 6, 0.6), _falling(0.0075, 0.001, 14), (1000, 2000), "overlap"
    ),
    "links-k10-q6": link_figure,
    "order-k50-q8": order_study,
    "glass-k10-q6": GlassStudy(PaperModel(10, 6, 0.6), {256: 1024, 512: 1024, 1024: 512, 2048: 320}),
    "glass-k10-q4": GlassStudy(
        PaperModel(10, 4, 0.6), dict.fromkeys((256, 512, 1024, 2048), 1024), centre=1.37
    ),
}
