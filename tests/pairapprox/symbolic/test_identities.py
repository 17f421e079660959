"""The steps that are taken for general q by an identity, proved for each q up to 12."""

import pytest
import sympy
from sympy import QQ, Rational, binomial, ring

from pairapprox.closures.equations import R, S
from pairapprox.rules.averages import moments
from pairapprox.rules.builtin import QVoter, panel
from pairapprox.symbolic import mfa
from pairapprox.symbolic.any_rule import R_DERIVATIVES, second_moment
from pairapprox.symbolic.forms import tidy
from pairapprox.symbolic.qvoter import for_qvoter, qvoter_moments
from tests.pairapprox.symbolic.printed import HALF, P_OF_XI, k, p, q, r, same, theta, weight, x, xi

PANELS = range(1, 13)
POLYNOMIALS, X, K, THETA = ring([x, k, theta], QQ)


def choose(top, count):
    result = POLYNOMIALS.one
    for step in range(count):
        result *= (top - step) * QQ(1, step + 1)
    return result


def average(polynomial):
    """⟨polynomial in x⟩ for symbolic k, from the generating function (1 − θ + θ e^s)^k alone.

    Differentiating it gives ⟨x^(n+1)⟩ = k θ ⟨x^n⟩ + θ(1−θ) ∂⟨x^n⟩/∂θ.
    """
    total, power = POLYNOMIALS.zero, POLYNOMIALS.one
    for n in range(polynomial.degree(X) + 1):
        total += polynomial.coeff_wrt(X, n) * power
        power = K * THETA * power + THETA * (1 - THETA) * power.diff(THETA)
    return total


def test_the_recursion_follows_from_the_generating_function():
    s = sympy.Symbol("s")
    generating = (1 - theta + theta * sympy.exp(s)) ** k
    defect = generating.diff(s) - k * theta * generating - theta * (1 - theta) * generating.diff(theta)
    assert sympy.cancel(defect / generating) == 0
    direct = sum(weight(5, n, theta) * n**7 for n in range(6))
    assert same(average(X**7).as_expr().subs(k, 5), direct)


@pytest.mark.mostly_long
@pytest.mark.parametrize("size", PANELS)
def test_averaging_identity_for_symbolic_degree(size):
    for active in range(size + 1):
        counted = choose(X, active) * choose(K - X, size - active)
        first, second = (POLYNOMIALS(sympy.cancel(moment)) for moment in moments(panel(active, size)))
        assert average(counted) == choose(K, size) * first
        assert average(X * counted) == choose(K, size) * second


@pytest.mark.parametrize("size", PANELS)
def test_general_moments_are_those_of_each_panel(size):
    counted = choose(X, size)
    unanimous = [
        average(factor * counted).exquo(choose(K, size)).as_expr() for factor in (POLYNOMIALS.one, X)
    ]
    exact = [(1 - p) * unanimous[0] + p / 2, (1 - p) * unanimous[1] + p / 2 * average(X).as_expr()]
    for general, particular, expected in zip(
        qvoter_moments().values(), moments(QVoter(size).rate), exact, strict=True
    ):
        assert same(general.subs(q, size), expected)
        assert same(particular, expected)
    for order, symbol in enumerate(R_DERIVATIVES):
        assert same(for_qvoter(symbol).subs(q, size), exact[0].diff(theta, order))


@pytest.mark.parametrize("degree", PANELS)
def test_second_moment_follows_from_the_first_for_an_arbitrary_rule(degree):
    rates = sympy.symbols(f"f0:{degree + 1}")
    first = sum(weight(degree, n, theta) * rate for n, rate in enumerate(rates))
    second = sum(weight(degree, n, theta) * n * rate for n, rate in enumerate(rates))
    assert same(second_moment().subs(R(theta), first).doit().subs(k, degree), second)


def test_second_moment_of_the_qvoter_for_general_q():
    values = qvoter_moments()
    assert same(second_moment().subs(R(theta), values[R(theta)]).doit(), values[S(theta)])
    assert same(second_moment(), k * theta * R(theta) + theta * (1 - theta) * R(theta).diff(theta))


@pytest.mark.parametrize("size", PANELS)
def test_limits_of_p_of_xi_against_cancelling_polynomials(size):
    _, position, _ = sympy.field([xi, r], QQ)
    regular = position.field(P_OF_XI.subs(q, size))
    for general in mfa.limits():
        assert same(general.subs(q, size), regular.as_expr().subs(xi, HALF))
        regular = regular.diff(position)


@pytest.mark.mostly_long
@pytest.mark.parametrize("size", PANELS)
@pytest.mark.parametrize("keep", [1 - 2 * r, theta, 1 - 2 * theta], ids=str)
def test_tidying_keeps_the_value(size, keep):
    expression = (theta ** (q - 1) * r - HALF ** (q - 2) * theta) / (2 ** (2 * q + 1) - k * theta**q) + r**2
    assert same(tidy(expression, keep).subs(q, size), expression.subs(q, size))


def test_the_comparison_can_fail():
    assert same(2 ** (q + 1) * HALF**q, 2)
    assert not same(2 ** (q + 1), 2 ** (2 * q - 2))  # although they agree at q = 3
    assert not same(theta**q, theta ** (q - 1))
    assert not same(binomial(k, 2), Rational(1, 2) * k**2)
