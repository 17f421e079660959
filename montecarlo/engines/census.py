"""What the kernels that make one move at a time share."""

from typing import Any, NamedTuple

from montecarlo.engines.passage import Stops
from montecarlo.engines.rates import MoveArrays
from montecarlo.engines.words import Pointer
from montecarlo.jit import inlined


class NodeCensus(NamedTuple):
    """The census of a single sample whose nodes are stored."""

    sizes: Pointer  # of the cells
    total: int
    cell_of_node: Pointer


@inlined
def shaped(moves: MoveArrays, states: int, slots: int) -> MoveArrays:
    """Return the moves with a shape that the compiler knows, so that two states cost no loop or division."""
    return MoveArrays(moves.targets, moves.steps, moves.rates, moves.length, states, slots)


@inlined
def change_cell(census: Pointer, cell: int, replica: int, old: int, new: int, states: int) -> int:
    """Count a move by a node of this cell, and return the node's new cell."""
    after = cell + (new - old) * (states if replica else 1)
    census[cell] -= 1
    census[after] += 1
    return after


@inlined
def count_move(census: NodeCensus, node: int, replica: int, old: int, new: int, states: int) -> None:
    """Count a node's move. If its code is all of its cell, that spares a scattered read."""
    if census.total == states:
        change_cell(census.sizes, old, 0, old, new, states)
    else:
        cell = census.cell_of_node[node]
        census.cell_of_node[node] = change_cell(census.sizes, cell, replica, old, new, states)


@inlined
def note_census(log: Any, row: int, lane: int, census: Pointer) -> None:
    """Copy a lane's census into a row of the log, unless that has none."""
    for cell in range(log.shape[2] if len(log) else 0):
        log[row, lane, cell] = census[cell]


@inlined
def arrives(stops: Stops, lane: int, old: int, new: int, states: int) -> bool:
    """Count a move's change to the up spins, and return whether it takes the lane to a bound."""
    stops.up[lane] += (new == states - 1) - (old == states - 1)
    return stops.up[lane] in (stops.lower, stops.upper)
