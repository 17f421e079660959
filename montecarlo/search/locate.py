"""Finding the simulated transition from a rough guess."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from montecarlo.engines import Dynamics, choose_engine
from montecarlo.errors import InputError, check_choice, check_integer, check_number
from montecarlo.graphs import Ensemble
from montecarlo.parameters import OF_GRAPHS
from montecarlo.rule import AgentModel, FlipRule, parameter_values
from montecarlo.runs import arguments
from montecarlo.runs.measurements.parts import group_count
from montecarlo.runs.measurements.stationary import resting_spins
from montecarlo.runs.options import OF_CHAIN, OF_EXECUTION, Options, takes_options
from montecarlo.runs.plan import MOST_SAMPLES
from montecarlo.runs.task import SpinSystem
from montecarlo.search.control import Control, control_of
from montecarlo.search.crossing_search import CrossingSearch
from montecarlo.search.effort import MOST_EFFORT, until_precise
from montecarlo.search.lattice_search import CUMULANTS, LatticeSearch
from montecarlo.search.loop import TracedBranch, Tracer
from montecarlo.search.simulator import open_simulator
from montecarlo.search.transition import SimulatedTransition
from montecarlo.statistics.universality import crossing_range

# Nodes of a traced sample at effort 1. Its m scatters by about 1/√N, which must be far below any m held.
SURVEY_SIZE, LOOP_SIZE = 4096, 16384
MOST_LINKS = 2**20  # of a traced sample, at effort 1


@takes_options(*OF_CHAIN, *OF_EXECUTION)
def locate_transition(
    rule: FlipRule | AgentModel,
    ensemble_of_size: Callable[[int], Ensemble],
    guess: float,
    *,
    vary: str | None = None,
    samples: int | None = None,
    sizes: Sequence[int] | None = None,
    observable: str = "m",
    effort: float = 1.0,
    error: float | None = None,
    dimension: int | None = None,
    **options: Any,
) -> SimulatedTransition:
    """Return the transition at which a symmetric model orders in the infinite system, from a rough guess.

    The ordered branch is traced first. If it bends back, the result holds the ends of the hysteresis loop.
    Otherwise it holds the crossing of two sizes' cumulants, extrapolated as in `analyze`; a loop narrower
    than about three errors therefore counts as continuous. On a lattice no branch is traced, and the
    transition comes from a fit to three sizes with free exponents; a jump shows as `equilibrated` false.

    The crossing is sought on a grid around the onset of the traced branch or, without one, around the noise
    at which a quick scan of the small graph loses its order. While none stands out, a wider grid is added
    where the large graph loses its order, and all grids are pooled. If the points at the crossing have not
    equilibrated, those that failed are run for longer.

    Parameters
    ----------
    rule : Rule or Mixture
        The model. It must be symmetric, and its consensus not absorbing.
    ensemble_of_size : callable
        From a number of nodes to an ensemble of graphs. A lattice takes the nearest size that it has.
    guess : float
        A positive value of the varied parameter, which may be off by a factor of about three.
    vary : str, optional
        The parameter along which to search. By default the noise.
    samples : int, optional
        At each point of the crossing. By default `effort` sets them.
    sizes : list of int, optional
        The numbers of nodes to cross. By default `effort` sets them.
    observable : {"m", "overlap", "polarization"}, default "m"
        The order to look for: consensus, a spin glass, or opposed groups. Only m has its branch traced.
    effort : float, default 1.0
        The cost grows in proportion to it. The default aims at an error of about 1%.
    error : float, optional
        The relative error to reach, such as 0.005; of a loop, at both ends. The search is repeated with more
        effort, from `effort` on, and any `samples` grow with it.
    dimension : {2, 3}, optional
        Of lattices of your own, so that they are searched like the built-in ones.
    **options

    Returns
    -------
    SimulatedTransition
        Its `equilibrated` takes the place of a warning, so check it.

    Warns
    -----
    PrecisionWarning
        If `error` cannot be reached.

    Examples
    --------
    >>> import montecarlo, pairapprox
    >>> graphs = lambda n: montecarlo.RandomRegular(n, k=6)
    >>> found = montecarlo.locate_transition(pairapprox.QVoter(q=2), graphs, 0.3, effort=0.05, seed=1)
    >>> found.kind, 0.23 < found.p < 0.27
    ('continuous', True)
    """
    given = Options(**options)
    check_choice("observable", observable, ("m", "overlap", "polarization"))
    dynamics = arguments.as_dynamics(
        rule, given.update, 2 if observable == "overlap" else 1, given.low_degree
    )
    effort = check_number("effort", effort, 0.05, MOST_EFFORT)
    error = arguments.as_error(error, "the relative error of the transition")
    if check_number("guess", guess) <= 0:
        raise InputError(f"guess must be above 0, not {guess}", "guess")
    if not callable(ensemble_of_size):
        raise InputError("ensemble_of_size must be a function from n to an ensemble", "ensemble_of_size")
    if samples is not None:
        samples = check_integer("samples", samples, 1, MOST_SAMPLES)
    if sizes is not None:
        sizes = sorted({ensemble_of_size(check_integer("sizes", n, OF_GRAPHS["n"].low)).n for n in sizes})
        if len(sizes) < 2:
            raise InputError("a crossing needs at least two different sizes", "sizes")
    ensemble_of_size = partial(arguments.of_nearest_size, ensemble_of_size)
    small = ensemble_of_size(sizes[0] if sizes else 1024)
    if dimension is None:
        dimension = getattr(small, "dimension", None)
    else:
        dimension = check_integer("dimension", dimension, 2, 3)
    control = control_of(dynamics, small, vary, given.parameters, guess)
    _check_searchable(dynamics, small, control, guess, observable)

    with open_simulator(dynamics, control, given) as simulator:
        search = CrossingSearch(simulator, observable, ensemble_of_size)
        if dimension in CUMULANTS:
            search = LatticeSearch(simulator, observable, ensemble_of_size, dimension=dimension)
        if control.name != "p" and search.order_grows(guess):
            control, guess = control.inverse(), 1 / guess
            simulator = replace(simulator, control=control)

        def attempt(number: int, own_effort: float) -> tuple[SimulatedTransition, float]:
            own = replace(search, simulator=simulator.reseeded(number))
            more = samples and min(math.ceil(samples * (own_effort / effort)), MOST_SAMPLES)
            found = replace(_search(own, small, guess, sizes, more, own_effort), seed=simulator.seed)
            if error is not None and found.kind == "continuous" and not samples:
                # The smallest possible run may have cost more than was asked for.
                noise = control.clipped(control.value(found.p))
                own_effort = max(own_effort, own.affordable(noise, own_effort).effort_of(found.sizes, noise))
            return found, own_effort

        return attempt(0, effort)[0] if error is None else until_precise(attempt, effort, error)


def _search(
    search: CrossingSearch,
    small: Ensemble,
    guess: float,
    sizes: Sequence[int] | None,
    samples: int | None,
    effort: float,
) -> SimulatedTransition:
    simulator, control = search.simulator, search.simulator.control
    found = partial(_in_parameter, control, simulator.seed)
    # Steering a share would turn agents from one kind into another all the time, which is a noise too.
    steerable = search.has_branch and not control.changes_shares(simulator.dynamics, guess)
    bend = None
    if search.observable == "m" and steerable:
        # The root of the effort goes into the size, and the root into the time.
        medium = _largest(search.ensemble_of_size, SURVEY_SIZE * effort**0.5, effort)
        tracer, descent = Tracer(simulator).steep_enough(medium, guess)
        surveyed = tracer.survey(medium, descent)
        # Where few nodes can order, m is too small to steer by, but the cumulants still show it.
        if surveyed.orders:
            large = _largest(search.ensemble_of_size, LOOP_SIZE * effort**0.5, effort)
            if ends := tracer.ends(large, surveyed, max(effort, 1) ** 0.5):
                lower, upper = reversed(ends) if control.inverted else ends
                noises = {"p_lower": (lower.p, lower.error), "p_upper": (upper.p, upper.error)}
                return found("discontinuous", lower.settled and upper.settled, (large.n,), **noises)
            guess, bend = _onset(surveyed)
    guess = control.clipped(guess)
    search = search.affordable(guess, effort)
    sizes = tuple(sizes or search.sizes(guess, effort))
    point, used, sound = search.find(guess, bend, sizes, samples or search.samples(sizes, guess, effort))
    if point is None:
        return found("none", sound, used)
    # Where no branch was traced, only the crossing rules out a jump.
    if search.observable != "overlap" and bend is None:
        low, high = crossing_range(small.identity["graph"])
        sound &= low < point.pairs[-1].binder < high
    return found("continuous", sound, used, p=(point.p, point.error))


def _check_searchable(
    dynamics: Dynamics, ensemble: Ensemble, control: Control, guess: float, observable: str
) -> None:
    model, values = dynamics.model, parameter_values(dynamics.model, control.values(guess))
    choose_engine("auto", dynamics, ensemble, [values])  # checks the options
    if not model.symmetric:
        raise InputError(
            "the model prefers one opinion, so there is no symmetry whose breaking could be located. "
            'Use simulate with protocol="anneal", there and back, and analyze finds its jumps',
            "rule",
        )
    zealots = any(kind.fixed_spin for kind in model.kinds.values())
    if (
        ensemble.r == 0
        and not zealots
        and any(resting_spins(SpinSystem(dynamics, ensemble, "random"), values))
    ):
        raise InputError(
            "consensus is absorbing in this model, so a finite sample has no stationary order to measure. "
            "Use passage for the time to consensus, or simulate for the share of samples absorbed",
            "rule",
        )
    if observable == "polarization" and group_count(ensemble) < 2:
        raise InputError("the polarization needs a graph with communities", "observable")


def _in_parameter(
    control: Control,
    seed: int,
    kind: Any,
    equilibrated: bool,
    sizes: tuple[int, ...],
    **noises: tuple[float, float],
) -> SimulatedTransition:
    """The result, from noises with their errors."""
    numbers: dict[str, Any] = {"parameter": control.name}
    for name, (noise, error) in noises.items():
        value = control.value(noise) if noise or not control.inverted else math.inf
        numbers |= {name: value, f"{name}_err": error * value**2 if control.inverted else error}
    return SimulatedTransition(kind, bool(equilibrated), sizes, seed, **numbers)


def _largest(ensemble_of_size: Callable[[int], Ensemble], wanted: float, effort: float) -> Ensemble:
    """The ensemble at the power of two nearest to the size wanted, or the last with few enough links."""
    n = 1024
    while 1.4 * n < wanted and n * ensemble_of_size(n).k <= MOST_LINKS * max(effort, 1) ** 0.5:
        n *= 2
    return ensemble_of_size(n)


def _onset(branch: TracedBranch) -> tuple[float, float]:
    """p₀ and a in p = p₀ exp(−a m²)."""
    near = np.argsort(branch.x)[:4]
    slope, height = np.polyfit(branch.x[near] ** 2, np.log(branch.noise[near]), 1, w=branch.x[near])
    # a only sets the width of a grid, which a noisy or flat branch must not make useless.
    return math.exp(height), float(np.clip(-slope, 0.15, 2))
