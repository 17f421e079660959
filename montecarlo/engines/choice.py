"""Which engine runs a simulation, and with how many lanes. The choice does not depend on the machine."""

from collections.abc import Sequence

from montecarlo.engines import tuning
from montecarlo.engines.bundles import ENGINES, check_dynamics, engine_named, seconds_per_sweep
from montecarlo.engines.interface import Dynamics, EngineChoice
from montecarlo.errors import InputError, check_choice, check_integer
from montecarlo.graphs.signed import Ensemble
from montecarlo.rule import Values, parameter_values


def check_degrees(dynamics: Dynamics, ensemble: Ensemble) -> None:
    """Refuse a rule that no node has enough links to follow."""
    known = getattr(ensemble, "degree_distribution", None)
    highest = int(known()[0].max()) if known else ensemble.n - 1
    if dynamics.model.min_degree > highest:
        raise InputError(
            f"the rule needs {dynamics.model.min_degree} neighbors, but no node has more than {highest}; "
            "lower q or choose a graph with more links",
            "q",
        )


def _candidates(name: str, dynamics: Dynamics, ensemble: Ensemble, wanted: int | None) -> list[EngineChoice]:
    """Return the engine of this name; for "auto", those of the highest precedence that accept the request."""
    by_precedence: dict[int, list[EngineChoice]] = {}
    for one in ENGINES if name == "auto" else [name]:
        engine = engine_named(one)(dynamics, ensemble)
        try:
            engine.check()
        except InputError:
            if name == "auto":
                continue
            raise
        choice = EngineChoice(one, engine.best_lanes(wanted))
        by_precedence.setdefault(engine.precedence(), []).append(choice)
    return by_precedence[max(by_precedence)]


def _seconds(choice: EngineChoice, dynamics: Dynamics, ensemble: Ensemble, points: Sequence[Values]) -> float:
    return sum(seconds_per_sweep(choice, dynamics, ensemble, values) for values in points)


def choose_engine(
    name: str,
    dynamics: Dynamics,
    ensemble: Ensemble,
    points: Sequence[Values],
    samples_per_bundle: int | None = None,
) -> EngineChoice:
    """Check a request, and return the engine that is to run a bundle through the given points.

    Without `samples_per_bundle` it gets the most efficient number of lanes.
    """
    check_choice("engine", name, ("auto", *ENGINES))
    check_dynamics(dynamics)
    check_degrees(dynamics, ensemble)
    points = [parameter_values(dynamics.model, values) for values in points]
    if samples_per_bundle is not None:
        samples_per_bundle = check_integer("samples", samples_per_bundle, 1)

    def seconds_per_sample(choice: EngineChoice) -> float:
        wanted = min(samples_per_bundle or choice.lanes, choice.lanes)
        useful = 1 if choice.lanes == 1 else max(tuning.LANE_WORTH * wanted, tuning.FEWEST_USEFUL)
        return _seconds(choice, dynamics, ensemble, points) / useful

    candidates = _candidates(name, dynamics, ensemble, samples_per_bundle)
    return candidates[0] if len(candidates) == 1 else min(candidates, key=seconds_per_sample)


def engines_by_width(
    name: str, dynamics: Dynamics, ensemble: Ensemble, points: Sequence[Values]
) -> tuple[EngineChoice, ...]:
    """Return the engines of a run's first bundles, of the next ones, and of all later ones.

    All are the one that gains most precision per second, unless narrower bundles are nearly as good: those
    end a small run sooner.
    """
    best = choose_engine(name, dynamics, ensemble, points)
    narrow, medium = (choose_engine(best.name, dynamics, ensemble, points, lanes) for lanes in (64, 256))
    best_rate, narrow_rate = (one.lanes / _seconds(one, dynamics, ensemble, points) for one in (best, narrow))
    return (best,) * 3 if best_rate >= tuning.WIDE_FROM_GAIN * narrow_rate else (narrow, medium, best)


def quickest_engine(dynamics: Dynamics, ensemble: Ensemble, points: Sequence[Values]) -> str:
    """Return the engine for a first look, where a few samples will do: single ones, if much cheaper."""
    candidates = _candidates("auto", dynamics, ensemble, tuning.LANES[0])
    seconds = [_seconds(one, dynamics, ensemble, points) for one in candidates]
    quickest = candidates[seconds.index(min(seconds))]
    return quickest.name if quickest.lanes == 1 and 2 * min(seconds) < max(seconds) else "auto"
