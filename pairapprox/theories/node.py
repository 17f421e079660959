"""The pair approximation on a given network."""

from dataclasses import replace
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from montecarlo.errors import InputError, check_number
from pairapprox.groups import Groups
from pairapprox.numerics.node.network import Network, has_small_panel
from pairapprox.numerics.setting import Axis, Setting
from pairapprox.results import BifurcationDiagram, Listing, State, Transition
from pairapprox.rules.model import Model
from pairapprox.rules.rule import Rule
from pairapprox.theories.caveats import Case
from pairapprox.theories.node_arguments import first_spins, given_network, placed_kinds
from pairapprox.theories.node_caveats import failures_from_loops, failures_of_links
from pairapprox.theories.node_point import course_of_nodes, default_starts, reached_states
from pairapprox.theories.node_results import Instability
from pairapprox.theories.node_scan import NodeScan
from pairapprox.theories.protocols import HasBranches, HasCourse, HasNodes
from pairapprox.theories.question import Ranges, axes_of
from pairapprox.theories.trajectories import STARTS

if TYPE_CHECKING:
    import xarray as xr

LARGEST_HUB = 20_000  # for a rule without a panel, whose work space may grow as the square of the degree


class NodePA(HasCourse, HasBranches, HasNodes):
    """The pair approximation that keeps every link of one network, and gives each node's mean spin.

    It takes a node's links as independent given its spin, so it ignores short loops. It finds stable states
    by iteration, and lists only those that it reached. The network keeps its signs, so there is no r to set.

    Parameters
    ----------
    rule : Rule or Mixture
        The model.
    network : network
        Anything that `montecarlo.signed_graph` takes, such as a NetworkX graph or a file that was read.
    kinds : dict or sequence, optional
        For a mixture, the name of each node's kind, by its label or in the order of the nodes; the shares are
        then not used. By default the kinds fall at random, as in a simulation, and results are averages over
        the placements.
    degrees : network, optional
        Another name for `network`, as the other theories have it.

    Warns
    -----
    TheoryWarning
        For each of the `caveats`.

    Examples
    --------
    >>> import montecarlo, numpy as np
    >>> from pairapprox import QVoter
    >>> graph = montecarlo.RandomRegular(200, k=10).draw(np.random.default_rng(1))
    >>> [round(state.m, 4) for state in NodePA(QVoter(2), graph).states(p=0.2)]
    [0.6524]
    """

    name = "node"
    _subject, _alternative = "node theory", "SHPA with the network as its degrees"

    def __init__(
        self, rule: Model[Rule], network: object = None, *, kinds: object = None, degrees: object = None
    ) -> None:
        if network is not None and degrees is not None:
            raise InputError("degrees is another name for network here; give only one of them", "network")
        self.network, self.kinds = given_network(degrees if network is None else network), kinds
        super().__init__(rule, degrees=self.network)
        self.groups = Groups(defaults={})

    def _check(self) -> None:
        for rule in self.rule.kinds.values():
            rule.check_numeric()
            hub = self.network.graph.degrees.max()
            if hub > LARGEST_HUB and not (rule.fixed_spin or has_small_panel(rule)):
                raise InputError(
                    f"with the rule {rule.name} the node theory takes nodes of up to {LARGEST_HUB} links, "
                    f"and one has {hub}; use the SHPA",
                    "network",
                )
        self._network  # noqa: B018  (this checks the kinds)
        super()._check()

    @cached_property
    def _network(self) -> Network:
        graph = self.network.graph
        return Network(self.rule, graph, placed_kinds(self.rule, graph, self.kinds))

    @property
    def caveats(self) -> list[str]:
        """The known reasons not to trust this theory of this model here, a sentence each."""
        return super().caveats + failures_from_loops(self.network.graph)

    def _own_failures(self, case: Case) -> list[str]:
        return failures_of_links(case)

    def states(
        self,
        r: float | None = None,
        p: float | None = None,
        *,
        vary: Ranges | None = None,
        start: Any = None,
        **values: float,
    ) -> Listing[State]:
        """Return the stable states that are reached from order and from disorder, by rising m.

        Unstable states are not listed, and other starts may reach further stable ones. Of two mirror images,
        that with m ≥ 0 is listed.

        Parameters
        ----------
        r : float, optional
            Only the network's own is taken.
        p : float, optional
            The noise: a probability, or the temperature in units of the coupling.
        vary : dict, optional
            Not used; the other theories save time by it.
        start : str, float, dict or array, optional
            The one start to take: "ordered", "random", "down", a mean spin, or each node's mean spin by its
            label or in the order of the nodes. A model without the up–down symmetry starts from "down" too.
        **values : float
            The model's other parameters.

        Returns
        -------
        list of NodeState

        Warns
        -----
        TheoryWarning
            If the iteration does not converge from a start, or a state is only marginally stable.

        Raises
        ------
        ConvergenceError
            If it converges from none.

        Examples
        --------
        >>> from pairapprox import SIS
        >>> star = [("hub", leaf, 1) for leaf in range(5)]
        >>> [state.m for state in NodePA(SIS(), star).states(beta=0.1, mu=0.5)]
        [-1.0]
        """
        point = self._setting((), r=r, p=p, **values)
        with self._naming(point):
            if start is None:
                states, doubts = self._reached(point)
            else:
                spins = first_spins(self._network, start, dict(point.fixed))
                states, doubts = reached_states(self._network, dict(point.fixed), spins)
        starts = ", ".join(default_starts(self._network)) if start is None else "the given start"
        which = "stable states" if all(state.stable for state in states) else "states"
        return self._listing(point, states, doubts, f"only the {which} reached from {starts}")

    @cached_property
    def _reached(self) -> Any:
        return lru_cache(maxsize=64)(lambda point: reached_states(self._network, dict(point.fixed)))

    def instability(self, *, vary: Ranges | None = None, **values: float) -> Instability | None:
        """Return where disorder first becomes unstable as the noise falls, with the mode that grows.

        Parameters
        ----------
        vary : dict, optional
            Another parameter or range, as in `transitions`. The highest value is returned.
        **values : float
            The model's other parameters.

        Returns
        -------
        Instability or None
            None if the stability of disorder does not change.

        Warns
        -----
        TheoryWarning
            If the mode sits on a few hubs or is one of a glass, or an eigenvalue has not converged.

        Examples
        --------
        >>> from pairapprox import Glauber
        >>> clique = [(i, j, 1) for i in range(4) for j in range(i)]
        >>> round(NodePA(Glauber(), clique).instability().T, 4)  # 2 tanh(1/T) = 1
        1.8205
        """
        if self._network.mirror is None:
            raise InputError(
                f"the rule {self.rule.name} tells up from down, so it has no disorder; use transitions",
                "rule",
            )
        scan = self._scan(self._along(vary, **values))
        return next(iter(self._listing(scan.setting, scan.instabilities(), scan.doubts(False))), None)

    def transitions(
        self, r: float | None = None, *, vary: Ranges | None = None, **values: float
    ) -> Listing[Transition]:
        """Return the instabilities of disorder, and the ends of the stable branches that were reached.

        A "fold" is a jump of the state, located to about 1e-4 of the range.

        Parameters
        ----------
        r : float, optional
            Only the network's own is taken.
        vary : dict, optional
            A parameter of the model and its range, such as ``{"h": (-1, 1)}``. By default the noise, over a
            range that the result's title gives.
        **values : float
            The model's other parameters.

        Returns
        -------
        list of Transition
            By falling value. Those at which disorder becomes unstable are of the class `Instability`.

        Warns
        -----
        TheoryWarning
            As `instability` does, and where a branch has not converged.

        Examples
        --------
        >>> from pairapprox import SIS
        >>> clique = [(i, j, 1) for i in range(4) for j in range(i)]
        >>> (one,) = NodePA(SIS(), clique).transitions(mu=0.2, vary={"beta": (0, 1)})
        >>> one.kind, round(one.beta, 5)
        ('transcritical', 0.3)
        """
        scan = self._scan(self._along(vary, r=r, **values))
        found = scan.transitions()
        remark = f"only those of the stable states reached, for {scan.covered}"
        return self._listing(scan.setting, found, scan.doubts(True), remark)

    def bifurcation_diagram(
        self, r: float | None = None, *, vary: Ranges | None = None, **values: float
    ) -> BifurcationDiagram:
        """Return the stable branches that are reached from both ends of one parameter's range.

        Parameters
        ----------
        r, vary, **values
            As in `transitions`.

        Returns
        -------
        BifurcationDiagram
            Its segments have `order` beside m.

        Examples
        --------
        >>> from pairapprox import Glauber
        >>> clique = [(i, j, 1) for i in range(4) for j in range(i)]
        >>> len(NodePA(Glauber(), clique).bifurcation_diagram().segments)
        2
        """
        scan = self._scan(self._along(vary, r=r, **values))
        transitions = self.transitions(r, vary=vary, **values)
        symmetric = self._network.mirror is not None
        diagram = self._bifurcation_diagram(scan.setting, scan.segments(), transitions, symmetric)
        return replace(diagram, r=self.network.r)

    def trajectory(
        self,
        r: float | None = None,
        p: float | None = None,
        times: ArrayLike = (),
        start: Any = "random",
        **values: float,
    ) -> "xr.Dataset":
        """Return the course in time of m, the fraction of active links and each node's mean spin.

        Parameters
        ----------
        r, p : float, optional
            As in `states`.
        times : array_like
            Rising times, of up to 10000 sweeps.
        start : str, float, dict or array, default "random"
            As in `states`; the spins are independent at time 0. "random" is m = 0.01, since from exactly 0
            no order could grow.
        **values : float
            The model's other parameters.

        Returns
        -------
        xarray.Dataset
            `m`, `active`, `order` and each kind's m along `time`, and `m_node` along `time` and `node`.

        Examples
        --------
        >>> from pairapprox import NoisyVoter
        >>> course = NodePA(NoisyVoter(), [("Ann", "Bob", 1)]).trajectory(p=0, times=[1], start=[1, -1])
        >>> round(course.m_node.sel(node="Ann").item(), 4)  # exp(−2)
        0.1353
        """
        point = self._setting((), r=r, p=p, **values)
        nudged = STARTS.get(start, start) if isinstance(start, str) else start
        spins = first_spins(self._network, nudged, dict(point.fixed))
        with self._naming(point):
            course = course_of_nodes(self._network, dict(point.fixed), times, spins)
        return self._with_settings(course, point).assign_attrs(r=self.network.r)

    def _setting(self, axes: tuple[Axis, ...], **given: Any) -> Setting:
        r = given.pop("r", None)
        if r is not None and abs(check_number("r", r, 0, 1) - self.network.r) > 1e-9:
            self._refuse(f"has the network's own r = {self.network.r:.4g}", "r")
        if given.get("k") is not None or any(axis.name == "k" for axis in axes):
            self._refuse("has the network's own degrees", "k")
        self._checked(setting := super()._setting(axes, **given))
        return setting

    def _along(self, vary: Ranges | None, **values: Any) -> Setting:
        if isinstance(vary, dict) and "r" in vary:
            self._refuse(f"has the network's own r = {self.network.r:.4g}", "vary")
        return self._setting(axes_of(self.rule, self.groups, vary, 1, "vary"), **values)

    @cached_property
    def _scan(self) -> Any:
        return lru_cache(maxsize=2)(lambda setting: NodeScan(self._network, setting))

    def __repr__(self) -> str:
        return f"NodePA({self.rule!r}, {self.network!r})"
