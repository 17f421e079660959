"""A model with the given values put in, and the solution of a condition for the parameters that are left."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property

import sympy
from sympy import Expr, Rational, Symbol

from montecarlo.errors import InputError
from pairapprox.closures.equations import DOWN, UP
from pairapprox.rules.model import Model
from pairapprox.rules.rule import Rule
from pairapprox.symbolic.catalogue.entry import NO_TRANSITION, Condition, Conditions, Entry
from pairapprox.symbolic.forms import tidy
from pairapprox.symbolic.moments import at, closed_moments
from pairapprox.symbols import k, p, r, s, x


class Derivation:
    """What the closed forms are derived from: each kind's share and rate, and the `free` parameters.

    k and r stay symbols until the end, so that a result can say where it holds.
    """

    def __init__(self, model: Model, values: dict[Symbol, Rational]) -> None:
        self.model, self.values = model, values
        self.degree = values.get(k)
        own = {symbol: value for symbol, value in values.items() if symbol not in (k, r)}
        self.shares = [sympy.nsimplify(one, rational=True).xreplace(own) for one in model.share_expressions]
        self.rates = [rule.rate.xreplace(own) for rule in model.kinds.values()]
        self.free = [Symbol(name) for name in model.parameter_names if Symbol(name) not in own]

    @property
    def of_noise_alone(self) -> bool:
        """Whether the model is one rule that ignores the spin, and has no parameter but its noise."""
        model = self.model
        if not isinstance(model, Rule) or model.rate.has(s):
            return False
        return model.noise is not None and len(model.parameter_names) == 1

    def rates_of(self, spin: int) -> list[Expr]:
        return [rate.xreplace({s: sympy.Integer(spin)}) for rate in self.rates]

    def kinds(self, spin: int = UP) -> Iterator[tuple[Expr, Expr, Expr]]:
        """Yield each kind's share, its rate with this spin, and that with the opposite one."""
        return zip(self.shares, self.rates_of(spin), self.rates_of(-spin), strict=True)

    def moments(self, rate: Expr) -> tuple[Expr, Expr]:
        """Return R(θ) and S(θ) of one of the rates."""
        return closed_moments(rate, self.model.name, self.degree)

    def check_steps_are_known(self) -> None:
        """Refuse a rate whose steps move with a free parameter, since no sum over x can be written out."""
        pieces = [piece for rate in self.rates for part in rate.atoms(sympy.Piecewise) for piece in part.args]
        for name in self.free:
            if any(piece.cond.has(name) for piece in pieces):
                raise InputError(
                    f"the rate jumps with {name}, so give that a value; or use critical or diagram", "rule"
                )

    @cached_property
    def symmetric(self) -> bool:
        """Whether reversing all spins turns the kinds into each other."""
        excess: dict[tuple[Expr, Expr], Expr] = defaultdict(lambda: sympy.S.Zero)  # over the mirror image
        for share, up, down in self.kinds():
            if up != down:
                up, down = sympy.expand(up), sympy.expand(down)
                excess[up, down] += share
                excess[down, up] -= share
        return all(sympy.expand(share) == 0 for share in excess.values())

    def made_symmetric(self) -> "tuple[Derivation, str] | None":
        """Return this if it is symmetric, or else with one parameter's default if that is; and a remark."""
        if self.symmetric:
            return self, ""
        for name, default in self.model.defaults.items():
            other = Derivation(self.model, {Symbol(name): Rational(repr(default))} | self.values)
            if other.symmetric:
                return other, f"At {name} = {default:g}, where the model is symmetric."
        return None

    def absorbing(self) -> dict[str, int]:
        """Return the spins whose consensus no node ever leaves, by the name of their results."""
        spins = [spin for spin in (UP, DOWN) if all(at(rate, {x: 0}) == 0 for rate in self.rates_of(spin))]
        if len(spins) == 2 and not self.symmetric:
            return {"absorbing_up": UP, "absorbing_down": DOWN}
        return {"absorbing": spins[0]} if spins else {}

    def solutions(self, condition: Expr) -> Iterator[tuple[Symbol, Expr]]:
        """Yield each parameter in which the condition is linear, with its value where that is 0."""
        numerator = sympy.numer(sympy.together(condition))
        for parameter in self.free:
            slope = numerator.diff(parameter)
            if slope != 0 and not slope.has(parameter):
                yield parameter, -numerator.subs(parameter, 0) / slope

    def thresholds(self, condition: Expr, name: str, meaning: str, needs: Conditions = ()) -> list[Entry]:
        """Return the solutions of a condition or, if it is linear in no parameter, the condition itself."""
        factors = sympy.Mul.make_args(sympy.numer(tidy(sympy.together(condition))))
        bases = [factor.as_base_exp()[0] for factor in factors]
        # A factor that is no sum vanishes only with a parameter itself, at the border of its range.
        sums = [base for base in bases if base.is_Add and base.free_symbols & set(self.free)]
        if not sums:
            return []
        mark = "c" if name == "c" else rf"\mathrm{{{name.replace('_', ',')}}}"
        found = []
        for parameter, solution in self.solutions(sympy.Mul(*sums)):
            value, latex = tidy(solution), f"{{{sympy.latex(parameter)}}}_{{{mark}}}"
            conditions = needs + self._possible(parameter, value)
            found.append(Entry(f"{parameter}_{name}", latex, f"{parameter} {meaning}", value, conditions))
        return found or [
            Entry(f"condition_{name}", f"F_{{{mark}}}", f"zero {meaning}", sympy.Mul(*sums), needs)
        ]

    def _possible(self, parameter: Symbol, value: Expr) -> Conditions:
        """The conditions under which the parameter can have this value."""
        positive, statement = [one for one in self.shares if one.has(parameter)], "shares between 0 and 1"
        if parameter == p:
            positive, statement = [*positive, p, 1 - p], "0 ≤ p ≤ 1"
        # Products have the signs of the quotients, and can be compared where a denominator is 0.
        quotients = [sympy.fraction(sympy.together(one.subs(parameter, value))) for one in positive]
        inside = sympy.And(*(above * below >= 0 for above, below in quotients))
        finite = sympy.Ne(sympy.denom(value), 0)
        return Condition(finite, "", NO_TRANSITION), Condition(inside, statement, NO_TRANSITION)
