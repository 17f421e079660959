"""What is reported is first confirmed in the plain rate equations, which did not help to find it."""

import numpy as np

from pairapprox.continuation.arclength import Array
from pairapprox.continuation.bifurcations import Bifurcation, Kind
from pairapprox.continuation.faces import Minority
from pairapprox.continuation.lines import TracedLine
from pairapprox.continuation.system import Block
from pairapprox.numerics.system import ModelSystem

STEADY = 1e-6  # the imbalance of the flows that the tolerances of a root can explain
NEUTRAL = 1e-5  # the real part of a critical eigenvalue, relative to the fastest rate
WITNESS_DEPTH = 14.0  # a minority of e⁻¹⁴ is far above the rounding, and hardly feels itself


def is_steady(system: ModelSystem, z: Array) -> bool:
    """Return whether nothing changes in this state."""
    return system.imbalance(z) < STEADY


def is_confirmed(system: ModelSystem, bifurcation: Bifurcation) -> bool:
    """Return whether the state is steady, and has a mode of the right kind that neither grows nor decays."""
    return _is_critical(system, bifurcation.z, bifurcation.kind, bifurcation.block)


def is_confirmed_line(system: ModelSystem, line: TracedLine) -> bool:
    """Return the same for a point inside a line, at the least extreme noise."""
    points = line.curve.points[1:-1] or line.curve.points
    point = min(points, key=lambda one: abs(one.z[-1] - 0.5))
    return _is_critical(system, line.chart.full(point.z), line.kind, line.block)


def _is_critical(system: ModelSystem, z: Array, kind: Kind, invaded: Block | None) -> bool:
    if not is_steady(system, z):
        return False
    if invaded is not None:
        return _keeps_a_minority(system, invaded, z)
    values = system.plain_eigenvalues(z)
    if not len(values):  # the state is confirmed, and the determinant that vanishes there is not contradicted
        return kind != "hopf"
    misses = abs(values.real[values.imag != 0]) if kind == "hopf" else abs(values)
    # Where all rates are tiny, their rounding outweighs the relative bound.
    return bool(misses.min(initial=np.inf) < NEUTRAL * system.fastest_rate(z, values) + 1e-9)


def _keeps_a_minority(system: ModelSystem, block: Block, z: Array) -> bool:
    """At its threshold a small minority is steady, but for what it feels of itself at that size."""
    minority = Minority(system, block, WITNESS_DEPTH)
    if (found := minority.solve(z[system.size :])) is None:
        return False
    invaded = z.copy()
    own = np.flatnonzero(block.unknowns)
    invaded[own] = minority.full(found)[own]
    return system.imbalance(invaded) < STEADY + 2 * abs(found[Minority.GROWTH])
