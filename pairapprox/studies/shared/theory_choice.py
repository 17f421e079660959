"""Which theories a study uses, and which degrees they take."""

import logging
import warnings
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from typing import Any

import montecarlo
from montecarlo.errors import InputError, check_choice
from pairapprox.degrees import Degrees
from pairapprox.rules.model import Model
from pairapprox.theories import THEORIES, Theory
from pairapprox.theories.node_arguments import is_one_network

TheoryChoice = str | Theory | Iterable[str | Theory] | None

QUICK_AME_SIZE = 4000  # classes of nodes: a regular graph up to k = 20
QUICK_TWO_STAR_DEGREE = 20

log = logging.getLogger(__name__)


def degrees_of(ensemble: Any) -> Any:
    """Return what a theory of this ensemble takes as `degrees`: for Erdős–Rényi graphs, those of large n."""
    if hasattr(ensemble, "group_shares") or hasattr(ensemble, "dimension"):
        return ensemble
    return (
        Degrees.poisson(ensemble.k) if isinstance(ensemble, montecarlo.ErdosRenyi) else Degrees.of(ensemble)
    )


def choose_theories(
    chosen: TheoryChoice, rule: Model, degrees: Any, tail: float | None = None, network: Any = None
) -> list[Theory]:
    """Return the theories given by name or as objects, coarsest first; by default all that are quick.

    A theory that was asked for and cannot take the model is an error. A default one is left out, with a note.
    The node theory takes the `network` in place of the degrees, and without one it is no default.
    Nor is the two-star closure, which does not describe order; see `with_two_star`.
    """
    asked = [] if chosen is None else [chosen] if isinstance(chosen, str | Theory) else list(chosen)
    ready = [one for one in asked if isinstance(one, Theory)]
    names = {
        check_choice("theory", one.strip().lower() if isinstance(one, str) else one, THEORIES)
        for one in asked
        if not isinstance(one, Theory)
    }
    if chosen is not None and tail is not None and "ame" not in names:
        raise InputError("it does not apply without the theory ame; leave it out", "tail")
    if degrees is None and (chosen is None or names - {"mfa", "node"}):
        raise InputError("give the mean degree, such as --k 20, or a file with --network", "k")

    def make(name: str) -> Theory:
        options: dict[str, Any] = {"tail": tail} if name == "ame" and tail is not None else {}
        return THEORIES[name](rule, degrees=network if name == "node" else degrees, **options)

    defaults = [
        name for name in THEORIES if name != "twostar" and (name != "node" or is_one_network(network))
    ]
    theories = _quick_theories(make, defaults) if chosen is None else [make(name) for name in names] + ready
    if len({one.name for one in theories}) < len(theories):
        raise InputError("each theory may be given only once", "theory")
    ranks = {name: rank for rank, name in enumerate(THEORIES)}
    return sorted(theories, key=lambda one: ranks.get(one.name, len(ranks)))


def _quick_theories(make: Callable[[str], Theory], names: Iterable[str]) -> list[Theory]:
    theories, refusals = [], {}
    for name in names:
        try:
            with warnings.catch_warnings(record=True) as caveats:  # of no interest if it is left out
                warnings.simplefilter("always")
                theory = make(name)
        except InputError as error:
            if error.parameter == "tail":
                raise
            refusals[name] = error
            continue
        if (size := getattr(theory, "size", 0)) > QUICK_AME_SIZE:
            log.info(f"the AME is left out, since its {size:,} classes take a while; name it as a theory")
        else:
            theories.append(theory)
            for caveat in caveats:
                warnings.warn(caveat.message, stacklevel=4)
    if not theories:
        raise next(iter(refusals.values()))
    for name, refusal in refusals.items():
        log.info(f"the {name.upper()} is left out: {refusal}")
    return theories


def with_two_star(theories: list[Theory]) -> list[Theory]:
    """Return the theories and the two-star closure, if that applies and is quick."""
    first = theories[0]
    plain = len(first.groups.shares) == 1 and not first.groups.lattice
    quick = first.degrees is not None and first.degrees.mean <= QUICK_TWO_STAR_DEGREE
    if plain and quick and "twostar" not in {one.name for one in theories}:
        with suppress(InputError):
            return [*theories, THEORIES["twostar"](first.rule, degrees=first.degrees)]
    return theories


def own_values(theory: Theory, values: Mapping[str, Any]) -> dict[str, Any]:
    """Return these keywords for the theory; without r if that is only the mean of a matrix."""
    return {name: value for name, value in values.items() if name != "r" or "r" in theory.groups.defaults}
