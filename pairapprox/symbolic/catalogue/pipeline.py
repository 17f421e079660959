"""From a model to its closed forms in one theory."""

from collections.abc import Callable
from functools import partial

from sympy import Rational, Symbol

from montecarlo.errors import InputError
from pairapprox.rules.builtin import NoisyVoter, QVoter
from pairapprox.rules.model import Model
from pairapprox.symbolic.catalogue.consensus import pair_consensus_entries
from pairapprox.symbolic.catalogue.derivation import Derivation
from pairapprox.symbolic.catalogue.entry import Entry, unsolved
from pairapprox.symbolic.catalogue.mean_field import mean_field_entries
from pairapprox.symbolic.catalogue.pair_lines import line_entries
from pairapprox.symbolic.catalogue.qvoter_extras import tricritical_entries, with_extras
from pairapprox.symbolic.qvoter import RULE

STEPS: dict[str, list[Callable[[Derivation], list[Entry]]]] = {
    "mfa": [mean_field_entries],
    "hpa": [partial(line_entries, "hpa"), pair_consensus_entries],
    "shpa": [partial(line_entries, "shpa"), pair_consensus_entries],
}


def entries(theory: str, model: Model, values: dict[Symbol, Rational], digits: int) -> list[Entry]:
    """Return the model's closed forms in this theory. `digits` are those of the numerical ones."""
    if not isinstance(model, QVoter | NoisyVoter):
        return _derived(theory, Derivation(model, values))
    # The q-voter is derived for any q, in which its ranges are known.
    general = _derived(theory, Derivation(RULE, {}))
    return with_extras(theory, general) + tricritical_entries(theory, values, digits)


def _derived(theory: str, derivation: Derivation) -> list[Entry]:
    """The entries of each step; for one that fails, an entry that says why."""
    found: dict[str, Entry] = {}
    for step in STEPS[theory]:
        try:
            derivation.check_steps_are_known()
            found |= {entry.name: entry for entry in step(derivation)}
        except InputError as error:
            if derivation.of_noise_alone:  # the lines are all that it could have
                raise
            found.setdefault("transitions", unsolved("transitions", "the critical lines", str(error)))
    return list(found.values())
