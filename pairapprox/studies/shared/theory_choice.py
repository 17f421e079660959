"""Which theories a study uses, and which degrees they take."""

import inspect
import logging
import warnings
from collections.abc import Callable, Iterable
from typing import Any

import montecarlo
from montecarlo.errors import InputError, check_choice
from pairapprox.degrees import Degrees
from pairapprox.rules.model import Model
from pairapprox.theories import THEORIES, Theory
from pairapprox.theories.node_arguments import is_one_network
from pairapprox.theories.protocols import HasBranches, HasNodes

TheoryChoice = str | Theory | Iterable[str | Theory] | None

log = logging.getLogger(__name__)


def degrees_of(ensemble: Any) -> Any:
    """Return what a theory of this ensemble takes as `degrees`: for Erdős–Rényi graphs, those of large n."""
    if hasattr(ensemble, "group_shares") or hasattr(ensemble, "dimension"):
        return ensemble
    if isinstance(ensemble, montecarlo.ErdosRenyi):
        return Degrees.poisson(ensemble.k)
    return Degrees.of(ensemble)


def choose_theories(
    chosen: TheoryChoice, rule: Model, degrees: Any, tail: float | None = None, network: Any = None
) -> list[Theory]:
    """Return the theories given by name or as objects, coarsest first; by default all that are quick.

    A theory that was asked for and cannot take the model is an error. A default one is left out, with a note.
    A theory of nodes takes the `network` in place of the degrees, and without one it is no default.
    Nor is one that does not describe order; see `with_glass_theories`.
    """
    ready: list[Theory] = []
    classes: list[type[Theory]]
    if chosen is None:
        classes = [one for one in THEORIES.values() if issubclass(one, HasBranches)]
        classes = [one for one in classes if is_one_network(network) or not issubclass(one, HasNodes)]
    else:
        asked = [chosen] if isinstance(chosen, str | Theory) else list(chosen)
        ready = [one for one in asked if isinstance(one, Theory)]
        classes = list(dict.fromkeys(theory_class(one) for one in asked if not isinstance(one, Theory)))
    if tail is not None and not any(map(_cuts_tail, classes)):
        names = " or ".join(name for name, one in THEORIES.items() if _cuts_tail(one))
        raise InputError(f"it does not apply without the theory {names}; leave it out", "tail")
    if degrees is None and any(one.needs_degrees for one in classes):
        raise InputError("give the mean degree, such as --k 20, or a file with --network", "k")

    def make(kind: type[Theory]) -> Theory:
        options: dict[str, Any] = {"tail": tail} if tail is not None and _cuts_tail(kind) else {}
        return kind(rule, degrees=network if issubclass(kind, HasNodes) else degrees, **options)

    if chosen is None:
        theories, left_out = _quick_theories(make, classes)
        if not theories:
            raise next(iter(left_out.values()))
        for name, reason in left_out.items():
            log.info(f"the {name.upper()} is left out: {reason}")
    else:
        theories = [make(one) for one in classes] + ready
    if len({one.name for one in theories}) < len(theories):
        raise InputError("each theory may be given only once", "theory")
    ranks = {name: rank for rank, name in enumerate(THEORIES)}
    return sorted(theories, key=lambda one: ranks.get(one.name, len(ranks)))


def theory_class(name: Any) -> type[Theory]:
    """Return the class of the theory that a user names."""
    return THEORIES[check_choice("theory", name.strip().lower() if isinstance(name, str) else name, THEORIES)]


def _cuts_tail(kind: type[Theory]) -> bool:
    return "tail" in inspect.signature(kind).parameters


def _quick_theories(
    make: Callable[[type[Theory]], Theory], classes: Iterable[type[Theory]]
) -> tuple[list[Theory], dict[str, InputError]]:
    """The theories that take the model and are quick, and why each of the others is left out."""
    theories, left_out = [], {}
    for kind in classes:
        try:
            with warnings.catch_warnings(record=True, action="always") as caveats:
                theory = make(kind)
        except InputError as error:
            if error.parameter == "tail":
                raise
            left_out[kind.name] = error
            continue
        if theory.slowness:
            left_out[kind.name] = InputError(f"{theory.slowness}; name it as a theory", "theory")
            continue
        theories.append(theory)
        for caveat in caveats:  # only now, as those of a theory that is left out are of no interest
            warnings.warn(caveat.message, stacklevel=4)
    return theories, left_out


def with_glass_theories(theories: list[Theory]) -> list[Theory]:
    """Return the theories, and the quick ones that take the model and describe only its disorder."""
    first, present = theories[0], {one.name for one in theories}
    if len(first.groups.shares) > 1 or first.groups.lattice:  # which the degrees alone would not tell them
        return theories
    classes = [
        one for name, one in THEORIES.items() if name not in present and not issubclass(one, HasBranches)
    ]
    return theories + _quick_theories(lambda kind: kind(first.rule, degrees=first.degrees), classes)[0]
