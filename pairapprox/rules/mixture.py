"""Several kinds of agents, each with its own rule."""

import json
import numbers
import re
from collections.abc import Callable, Mapping
from typing import Any

import sympy

from montecarlo.errors import InputError
from montecarlo.moves import SPINS
from pairapprox.rules.model import Model, plain_symbols
from pairapprox.rules.rule import Rule
from pairapprox.symbols import s

MOST_KINDS = 8
_TAKEN = re.compile(r"abs|bin|node|group\d+|(.*_)?err")  # a kind's m is reported as m_<name>


class Zealot(Rule):
    """An agent that holds one opinion for good (Mobilia, Phys. Rev. Lett. 91, 028701), for a `Mixture`.

    Parameters
    ----------
    spin : {1, -1}
        Its opinion, which it has from the start.

    Examples
    --------
    >>> Zealot(1).rates(degree=2, spin=1)
    array([0., 0., 0.])
    """

    def __init__(self, spin: int) -> None:
        if isinstance(spin, bool) or spin not in (1, -1):
            raise InputError(f"a zealot's spin must be 1 or -1, not {spin!r}", "spin")
        self.fixed_spin: int = int(spin)
        self.fixed_state = SPINS.index(spin)
        super().__init__((1 - self.fixed_spin * s) / 2, name="zealot", min_degree=0)

    @property
    def parameters(self) -> dict[str, str | int]:
        """The zealot's spin."""
        return {"spin": self.fixed_spin}


class Mixture(Model[Rule]):
    """A model that gives each node one of several rules for good, at random and whatever its links.

    Parameters
    ----------
    kinds : dict
        For each kind's name, its share of the nodes and its `Rule`. A share is a number, or a SymPy
        expression in parameters. The shares sum to 1. Parameters of the same name are the same in all kinds.
    name : str, default "mixture"
        The name in titles and stored results.
    defaults : dict, optional
        The values of parameters, by name, that hold unless others are given. The rules' own are kept.

    Examples
    --------
    >>> import sympy
    >>> from pairapprox import QVoter
    >>> z = sympy.Symbol("z")
    >>> crowd = Mixture({"voter": (1 - z, QVoter(4)), "up": (z, Zealot(1))}, defaults={"z": 0.1})
    >>> crowd.shares(crowd.values(p=0.2))
    array([0.9, 0.1])
    """

    def __init__(
        self,
        kinds: Mapping[str, tuple[float | sympy.Expr, Rule]],
        *,
        name: str = "mixture",
        defaults: Mapping[Any, float] | None = None,
    ) -> None:
        if not isinstance(kinds, Mapping) or not 1 <= len(kinds) <= MOST_KINDS:
            raise InputError(
                f'give 1 to {MOST_KINDS} kinds, as in {{"voter": (0.9, QVoter(4)), "up": (0.1, Zealot(1))}}',
                "kinds",
            )
        checked = {kind: _checked(kind, entry) for kind, entry in kinds.items()}
        self.name = name
        self._shares = [share for share, _ in checked.values()]
        self._kinds = {kind: rule for kind, (_, rule) in checked.items()}
        of_shares = {symbol.name for share in self._shares for symbol in share.free_symbols}
        of_rules = {name for rule in self._kinds.values() for name in rule.parameter_names}
        self._declare(of_shares | of_rules, defaults, "kinds")
        self._inherit_defaults()
        total = sympy.expand(sum(self._shares))
        if total.is_number and abs(total - 1) > 1e-9:
            raise InputError(f"the kinds' shares must sum to 1, not {float(total):g}", "kinds")
        if of_shares <= self.defaults.keys():
            self.shares(self.defaults)

    def _inherit_defaults(self) -> None:
        inherited: dict[str, float] = {}
        for rule in self._kinds.values():
            for name, value in rule.defaults.items():
                if name not in self.defaults and inherited.setdefault(name, value) != value:
                    raise InputError(
                        f"the kinds have different defaults for {name}, which is one parameter; give it a "
                        "default here, or another name in one rule",
                        "defaults",
                    )
        self.defaults = inherited | self.defaults

    @property
    def kinds(self) -> dict[str, Rule]:
        """The rule of each kind of agent, by its name."""
        return dict(self._kinds)

    @property
    def share_expressions(self) -> list[sympy.Expr]:
        """Each kind's share of the nodes, as a SymPy expression in the parameters."""
        return list(self._shares)

    @property
    def min_degree(self) -> int:
        """The fewest links with which a node of any kind follows its rule."""
        return max(rule.min_degree for rule in self._kinds.values())

    @property
    def parameters(self) -> dict[str, str | int]:
        """The kinds with their shares and rules, as one text."""
        return {"mixture": self._described(lambda rule: rule.identity)}

    @property
    def _earlier_identity(self) -> dict[str, str | int | float]:
        return self.identity | {"mixture": self._described(lambda rule: rule._earlier_identity)}

    def _described(self, identity_of: Callable[[Rule], object]) -> str:
        described = {kind: [str(share), identity_of(rule)] for kind, share, rule in self._entries()}
        return json.dumps(described, ensure_ascii=False)

    def _entries(self) -> list[tuple[str, sympy.Expr, Rule]]:
        return list(zip(self._kinds, self._shares, self._kinds.values(), strict=True))

    def __repr__(self) -> str:
        kinds = ", ".join(f"{kind!r}: ({share}, {rule!r})" for kind, share, rule in self._entries())
        return f"Mixture({{{kinds}}}{f', defaults={self.defaults}' if self.defaults else ''})"


def _checked(name: object, entry: object) -> tuple[sympy.Expr, Rule]:
    if not isinstance(name, str) or not re.fullmatch(r"[^\W\d_][\w-]*", name):
        raise InputError(f"a kind cannot be called {name!r}; use a word such as 'voter'", "kinds")
    if _TAKEN.fullmatch(name):
        raise InputError(f"a kind cannot be called {name!r}, since results have their own m_{name}", "kinds")
    if not isinstance(entry, tuple | list) or len(entry) != 2 or not isinstance(entry[1], Rule):
        raise InputError(f"the kind {name} needs a share and a rule, such as (0.5, QVoter(4))", "kinds")
    share, rule = entry
    if isinstance(share, bool) or not isinstance(share, sympy.Expr | numbers.Real):
        raise InputError(
            f"the share of {name} must be a number or a SymPy expression, not {share!r}", "kinds"
        )
    return plain_symbols(sympy.S(share)), rule
