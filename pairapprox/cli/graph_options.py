"""The options that choose the graphs of a simulation, or the degrees of a theory."""

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from montecarlo.errors import InputError, check_choice, check_integer, check_number
from pairapprox.cli.groups import option
from pairapprox.cli.lists import LONGEST, parse_list
from pairapprox.cli.network_options import NetworkFiles, Reading
from pairapprox.cli.options import refuse_given

if TYPE_CHECKING:
    from montecarlo.graphs import Ensemble, SignedGraph

# Class names and their own options, so that --help loads nothing heavy.
GRAPHS = {
    "regular": ("RandomRegular", ("k",)),
    "er": ("ErdosRenyi", ("k",)),
    "powerlaw": ("PowerLaw", ("k", "gamma")),
    "ba": ("BarabasiAlbert", ("k",)),
    "complete": ("Complete", ()),
    "communities": ("Communities", ("k", "mixing", "r_between", "groups")),
    "square": ("SquareLattice", ()),
    "triangular": ("TriangularLattice", ()),
    "cubic": ("CubicLattice", ()),
    "smallworld": ("SmallWorld", ("k", "rewiring")),
}
LATTICES = {"square": 2, "triangular": 2, "cubic": 3}  # and their dimensions
_GRAPH_HELP = f"{', '.join(GRAPHS)}.  [default: regular]"
DEFAULT_SIZE = 1000
COMPARED_SIZE = 4000  # beside the theories, which describe an infinite graph
GROUP_SIZE = 10_000  # for a theory of communities, which does not depend on it


@dataclass(frozen=True)
class GraphOptions:
    k: Annotated[float | None, option("--k", None, "Mean degree.")] = None
    graph: Annotated[str | None, option("--graph", "KIND", _GRAPH_HELP)] = None
    gamma: Annotated[
        float | None, option("--gamma", None, "For --graph powerlaw: the exponent.  [default: 3]")
    ] = None
    mixing: Annotated[
        float | None, option("--mixing", None, "For --graph communities: the share of links between groups.")
    ] = None
    r_between: Annotated[
        float | None,
        option("--r-between", None, "For communities: the antagonistic share of those links.  [default: 0]"),
    ] = None
    groups: Annotated[
        int | None, option("--groups", None, "For communities: the number of equal groups.  [default: 2]")
    ] = None
    rewiring: Annotated[
        float | None,
        option("--rewiring", None, "For --graph smallworld: the share of links moved.  [default: 0.1]"),
    ] = None
    networks: NetworkFiles = None
    reading: Reading = Reading()  # noqa: RUF009  (it is frozen)

    def __post_init__(self) -> None:
        if not self.networks and (given := list(self.reading.given)):
            raise InputError("it applies to a network file; add --network FILE or leave it out", given[0])

    @property
    def network(self) -> Path | None:
        """The file of --network, for a command that takes only one."""
        if len(self.networks or ()) > 1:
            raise InputError("this command takes one network; only simulate takes several", "network")
        return self.networks[0] if self.networks else None

    @cached_property
    def given(self) -> "SignedGraph | None":
        """The graph of --network."""
        return None if self.network is None else self.reading.load(self.network)

    @property
    def _shape(self) -> dict[str, Any]:
        names = ("k", "gamma", "mixing", "r_between", "groups", "rewiring")
        return {name: getattr(self, name) for name in names if getattr(self, name) is not None}

    def varying(self, ranges: dict[str, tuple[float, float] | None]) -> "GraphOptions":
        """Return these options with some value for each of the graph's parameters that is varied."""
        own = {name: (ranges[name] or (0, 0.5))[1] for name in ("k", "mixing", "r_between") if name in ranges}
        refuse_given("where it is varied", **{name: getattr(self, name) for name in own})
        return replace(self, **own) if own else self  # type: ignore[arg-type]

    def _kind(self) -> str:
        kind = check_choice("graph", "regular" if self.graph is None else self.graph, GRAPHS)
        for name in self._shape.keys() - GRAPHS[kind][1]:
            users = " or ".join(other for other, (_, names) in GRAPHS.items() if name in names)
            fixed = "fixed" if kind in LATTICES else "n − 1"
            reason = f"where k is {fixed}" if name == "k" else f"only to {users}"
            refuse_given(f"to --graph {kind}, {reason}", **{name: True})
        return kind

    def ensembles(self, n: str | None, r: str | float | None, size: int = DEFAULT_SIZE) -> "list[Ensemble]":
        """Return one ensemble for each n and r. By default r is 0, and a network keeps its signs."""
        import montecarlo

        fractions: list[Any] = parse_list("r", r) if isinstance(r, str) else [r]
        if self.networks:
            refuse_given("to --network, which fixes the graph", graph=self.graph, n=n, **self._shape)
            several = len(self.networks) > 1
            graphs = [self.reading.load(path) for path in self.networks] if several else [self.given]
            return [montecarlo.GivenNetwork(graph, value) for graph in graphs for value in fractions]
        kind = self._kind()
        class_name, names = GRAPHS[kind]
        if dimension := LATTICES.get(kind):
            size = round(size ** (1 / dimension)) ** dimension
        if "k" in names and self.k is None:
            raise InputError("give the mean degree, such as --k 20, or a file with --network", "k")
        if "mixing" in names and self.mixing is None:
            raise InputError("give the share of links that join two groups, such as --mixing 0.2", "mixing")
        sizes = [size] if n is None else [check_integer("n", one, low=1) for one in parse_list("n", n)]
        if len(sizes) * len(fractions) > LONGEST:
            raise InputError(f"at most {LONGEST} pairs of n and r fit in one run; shorten the lists", "r")
        make = getattr(montecarlo, class_name)
        return [make(n=size, r=value or 0.0, **self._shape) for size in sizes for value in fractions]

    def degrees(self, n: int | None) -> Any:
        """Return what a theory takes as its `degrees`, or None if nothing was said of them."""
        from pairapprox.degrees import Degrees
        from pairapprox.studies.shared.theory_choice import degrees_of

        kind = "network" if self.given is not None else self._kind()
        if kind in ("regular", "er", "communities"):
            refuse_given(f"to a theory on --graph {kind}", n=n)
        elif kind not in ("network", "smallworld", *LATTICES) and n is None:
            raise InputError(
                f"the degrees of --graph {kind} depend on its size; give it, such as --n 10000", "n"
            )
        if kind == "regular":
            return None if self.k is None else Degrees.regular(self.k)
        if kind == "er" and self.k is not None:
            return Degrees.poisson(self.k)
        size = GROUP_SIZE * max(self.groups or 2, 2)
        return degrees_of(self.ensembles(None if n is None else str(n), None, size)[0])

    def fraction(self, r: float | None, varied: Any = ()) -> dict[str, float]:
        """Return r as a theory's keyword, unless it is `varied`: as given, or the network's, or 0."""
        if "r" in varied:
            refuse_given("where it is varied", r=r)
            return {}
        if r is not None:
            return {"r": check_number("r", r, 0, 1)}
        return {"r": 0.0 if self.given is None else self.given.r}
