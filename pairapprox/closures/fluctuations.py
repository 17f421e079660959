"""The linear-noise approximation (van Kampen), from the same events as the rate equations.

N times the covariance C of the variables obeys J C + C Jᵀ + D = 0, with J the Jacobian and D the mean product
of two jumps per node and sweep.
"""

import sympy
from sympy import Expr, Matrix

from pairapprox.closures.closure import Closure
from pairapprox.closures.equations import ACTIVITY, SPINS, R, S
from pairapprox.closures.events import Event, generating_function
from pairapprox.symbols import k, x

U = sympy.Function("U")  # ⟨x² f⟩, beside R and S


def diffusion(closure: Closure) -> Matrix:
    """Return D for the independent variables of a single type, on a regular graph, through R, S and U."""
    variables = list(closure.equations.rates)
    momenta = {variable: sympy.Dummy() for variable in variables}
    at_rest = dict.fromkeys(momenta.values(), sympy.S.Zero)

    def of_event(event: Event) -> Matrix:
        generating = generating_function(event, momenta, (x, k - x))
        products = sympy.hessian(generating, list(momenta.values())).xreplace(at_rest)
        activity = ACTIVITY[SPINS[event.move.source]]

        def mean(product: Expr) -> Expr:
            """It is quadratic in x, so three values give its coefficients."""
            none, one, two = (product.subs(x, count) for count in range(3))
            square = (two - 2 * one + none) / 2
            return none * R(activity) + (one - none - square) * S(activity) + square * U(activity)

        return event.nodes * products.applyfunc(mean)

    return sum(map(of_event, closure.one_type_events), sympy.zeros(len(variables))).xreplace(
        closure.dependent
    )
