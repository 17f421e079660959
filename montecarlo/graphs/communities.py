"""Regular graphs whose nodes form groups, with their own shares of links and of antagonistic links.

The ensemble is two symmetric matrices over the groups: `link_shares`, the share of the directed links that
lead from one group to another, and `antagonism`, the r of those links. Nodes are numbered group by group.
"""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass

import numpy as np
from numpy.typing import NDArray

from montecarlo.errors import InputError, check_integer, check_number
from montecarlo.graphs.base import RegularGraph, check_even_stubs
from montecarlo.graphs.blocks import block_stubs, group_sizes
from montecarlo.graphs.signed import MAX_GROUPS, SignedGraph, draw_signs

Matrix = Sequence[Sequence[float]]
TOLERANCE = 1e-9  # in sums of shares


def _is_number(value: object) -> bool:
    return not isinstance(value, list | tuple) and not getattr(value, "ndim", 0)


def _fractions(name: str, value: object, dimensions: int, wanted: str) -> NDArray[np.float64]:
    """Return a list, or a symmetric matrix, of numbers between 0 and 1 with one row for each group."""
    try:
        array = np.array(value, float)
    except (TypeError, ValueError):
        array = np.empty(0)
    square = array.ndim == dimensions and len(set(array.shape)) == 1 and 2 <= len(array) <= MAX_GROUPS
    if not (square and np.all((array >= 0) & (array <= 1)) and np.allclose(array, array.T, 0, TOLERANCE)):
        raise InputError(f"{name} must be {wanted}, between 0 and 1, for 2 to {MAX_GROUPS} groups", name)
    return (array + array.T) / 2


def _as_tuples(matrix: NDArray[np.float64]) -> tuple[tuple[float, ...], ...]:
    return tuple(map(tuple, matrix.tolist()))


@dataclass(frozen=True)
class Communities(RegularGraph):
    """Random graphs in which every node has k links and belongs to one of several groups.

    Parameters
    ----------
    n : int
        The number of nodes; n·k must be even.
    k : int
        The number of links at every node.
    r : float or matrix, default 0
        The probability that a link within a group is antagonistic. A symmetric matrix gives it for every pair
        of groups; the attribute `r` is then its mean over all links, and `r_between` holds the matrix.
    mixing : float or matrix
        The share of the links that join two groups. A symmetric matrix that sums to 1 gives `link_shares`
        directly, and its rows sum to the groups' shares of the nodes.
    r_between : float, default 0
        The probability that a link between two groups is antagonistic.
    groups : int or list of float, default 2
        The number of equal groups, at most 64, or the groups' shares of the nodes.

    Examples
    --------
    >>> camps = Communities(1000, k=10, mixing=0.2, r_between=1)
    >>> camps.link_shares
    array([[0.4, 0.1],
           [0.1, 0.4]])
    >>> camps.draw(np.random.default_rng(1)).r
    0.2
    """

    n: int
    k: int
    r: float = 0.0
    _: KW_ONLY
    mixing: float | Matrix
    r_between: float | Matrix = 0.0
    groups: int | Sequence[float] = 2
    kind = "communities"
    _stored = ("k", "mixing", "r_between", "groups")

    def __post_init__(self) -> None:
        self._settle_groups()
        self._settle_mixing()
        self._settle_antagonism()
        self._settle(k=check_integer("k", self.k, 1))
        check_even_stubs(self.n, self.k)
        self._stubs()  # refuses links that these groups have no room for

    def _settle_groups(self) -> None:
        if _is_number(self.groups):
            vars(self)["groups"] = check_integer("groups", self.groups, 2, MAX_GROUPS)
            return
        shares = _fractions("groups", self.groups, 1, "a number of groups or a list of their shares")
        if abs(shares.sum() - 1) > TOLERANCE or not shares.all():
            raise InputError(
                f"the groups' shares must be above 0 and sum to 1, not {shares.tolist()}", "groups"
            )
        vars(self)["groups"] = tuple(shares.tolist())

    def _settle_mixing(self) -> None:
        shares = self.group_shares
        if _is_number(self.mixing):
            most = (1 - shares @ shares) / (1 - shares.min())  # where the smallest group has no inner link
            vars(self)["mixing"] = mixing = check_number("mixing", self.mixing, 0, 1)
            if mixing > most + TOLERANCE:
                raise InputError(f"groups of these sizes allow a mixing of at most {most:.6g}", "mixing")
            return
        links = _fractions("mixing", self.mixing, 2, "a number or a symmetric matrix of shares")
        rows = links.sum(axis=1)
        if abs(rows.sum() - 1) > TOLERANCE or not rows.all():
            raise InputError(
                f"the matrix mixing must sum to 1 (not {rows.sum():g}), with no empty row", "mixing"
            )
        if len(rows) != len(shares) or not np.allclose(rows, shares, 0, TOLERANCE):
            if self.groups not in (2, len(rows)):
                raise InputError(
                    f"the rows of mixing sum to {rows.tolist()}, not to the groups' shares", "groups"
                )
            vars(self)["groups"] = tuple(rows.tolist())
        vars(self)["mixing"] = _as_tuples(links)

    def _settle_antagonism(self) -> None:
        if _is_number(self.r) and _is_number(self.r_between):
            vars(self)["r_between"] = check_number("r_between", self.r_between, 0, 1)
            return
        # A copy made by `dataclasses.replace` brings the matrix in `r_between`, and its mean in `r`.
        matrix, other = (self.r_between, self.r) if _is_number(self.r) else (self.r, self.r_between)
        antagonism, links = _fractions("r", matrix, 2, "a number or a symmetric matrix"), self.link_shares
        if antagonism.shape != links.shape:
            raise InputError(
                f"the matrix r has {len(antagonism)} rows, but there are {len(links)} groups", "r"
            )
        mean = min(round(float(np.sum(antagonism * links)), 12), 1.0)
        if not _is_number(other) or other not in (0, mean):
            raise InputError("give either a matrix for r, or numbers for both r and r_between", "r_between")
        vars(self).update(r=mean, r_between=_as_tuples(antagonism))

    @property
    def group_shares(self) -> NDArray[np.float64]:
        """Each group's share of the nodes."""
        return (
            np.full(self.groups, 1 / self.groups) if isinstance(self.groups, int) else np.array(self.groups)
        )

    @property
    def link_shares(self) -> NDArray[np.float64]:
        """The share of all directed links that lead from group a to group b: a symmetric matrix of sum 1."""
        if not isinstance(self.mixing, float):
            return np.array(self.mixing)
        shares = self.group_shares
        between = self.mixing * (np.outer(shares, shares) - np.diag(shares**2)) / (1 - shares @ shares)
        within = shares - between.sum(axis=1)
        return between + np.diag(np.where(within > TOLERANCE, within, 0))

    @property
    def antagonism(self) -> NDArray[np.float64]:
        """The probability that a link between groups a and b is antagonistic: a symmetric matrix."""
        if not isinstance(self.r_between, float):
            return np.array(self.r_between)
        return np.where(np.eye(len(self.group_shares), dtype=bool), self.r, self.r_between)

    def _stubs(self) -> NDArray[np.int64]:
        return block_stubs(group_sizes(self.n, self.group_shares), self.k, self.link_shares)

    def _edges(self, rng: np.random.Generator) -> NDArray[np.int32]:
        from montecarlo.graphs.pairing import edges_with_degrees

        return edges_with_degrees(np.full(self.n, self.k), rng, self._stubs())

    def draw(self, rng: np.random.Generator) -> SignedGraph:
        sizes, edges = group_sizes(self.n, self.group_shares), self._edges(rng)
        groups = np.repeat(np.arange(len(sizes), dtype=np.int32), sizes)
        signs = draw_signs(len(edges), self.antagonism[tuple(groups[edges].T)], rng)
        return SignedGraph(self.n, edges, signs, groups=groups)
