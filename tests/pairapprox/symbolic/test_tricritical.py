import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from sympy import Poly, Rational

from montecarlo.errors import InputError
from pairapprox import closed_forms, tricritical_points
from pairapprox.symbolic import roots
from pairapprox.symbolic.any_rule import t
from pairapprox.symbolic.normal_form import normal_form
from pairapprox.symbolic.tricritical import cubic_coefficient
from tests.pairapprox.symbolic.branches import branch_shift
from tests.pairapprox.symbolic.printed import k, q, theta

PAIR_THEORIES = ["hpa", "shpa"]


@pytest.mark.parametrize(
    ("theory", "expected"),
    [
        ("mfa", (0.25, 0.022900763359)),
        ("hpa", (0.19135159266, 0.022136536071)),
        ("shpa", (0.20948070428, 0.021339990949)),
    ],
)
def test_independent_values(theory, expected):
    (point,) = tricritical_points(theory, 50, 8)
    assert (float(point.r), float(point.p)) == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize("theory", PAIR_THEORIES)
def test_quadratic_term_vanishes(theory):
    assert normal_form(theory).quadratic == 0


@pytest.mark.mostly_long
@pytest.mark.parametrize(
    ("theory", "degree", "size", "lines"),
    [
        ("hpa", 50, 8, [False]),
        ("hpa", 20, 8, [False, True, True]),
        ("hpa", 10, 6, [True]),
        ("hpa", 40, 20, [True]),
        ("hpa", 60, 20, [False, True, True]),
        ("shpa", 50, 8, [False]),
        ("shpa", 17.5, 7, [False]),
        ("shpa", 200, 20, [False]),
    ],
)
def test_ordered_branch_of_the_printed_equations_is_quartic_there(theory, degree, size, lines):
    points = tricritical_points(theory, degree, size, digits=60)
    assert [point.reentrant for point in points] == lines
    for point in points:
        near, far = (
            branch_shift(theory, degree, size, point.r, point.theta, point.p, m) for m in (1e-9, 2e-9)
        )
        assert far / near == pytest.approx(16, rel=1e-6)


@pytest.mark.parametrize("theory", PAIR_THEORIES)
@pytest.mark.parametrize(("share", "jumps"), [(0.1, True), (0.25, False)])
def test_sign_of_the_cubic_coefficient_is_the_order_of_the_transition(theory, share, jumps):
    forms, plus = closed_forms(theory, k=50, q=8, r=share), "_plus" * (theory == "hpa")
    activity, noise = (forms[f"{theory}.{name}{plus}"].evalf(50) for name in ("theta_c", "p_c"))
    near, far = (branch_shift(theory, 50, 8, share, activity, noise, m) for m in (1e-6, 2e-6))
    assert far / near == pytest.approx(4, rel=1e-6)
    assert (near > 0) == jumps == (cubic_coefficient(theory).subs({k: 50, q: 8, t: 1 - 2 * activity}) > 0)


@pytest.mark.long
@pytest.mark.parametrize("theory", PAIR_THEORIES)
@given(size=st.integers(2, 20), ratio=st.integers(105, 600))
def test_every_change_of_sign_along_the_line_is_found(theory, size, ratio):
    degree = Rational(size * ratio, 100)
    points = tricritical_points(theory, degree, size)
    assert all(point.r >= 0 and 0 < point.p < 1 for point in points)
    end = min(1, size / (degree - size))
    grid = np.geomspace(float(1 / (degree - 1)), float(end), 20_001)[1:-1]
    signs = np.sign(sympy.lambdify(t, cubic_coefficient(theory).subs({k: degree, q: size}))(grid))
    crossings = grid[np.flatnonzero(signs[1:] != signs[:-1])]
    assert [float(1 - 2 * point.theta) for point in points if point.r > 0] == pytest.approx(
        crossings, rel=1e-3
    )


@pytest.mark.parametrize("theory", ["mfa", *PAIR_THEORIES])
@pytest.mark.parametrize(
    ("degree", "size"), [(20, 4), (1, 1), (2, 1), (2, 2), (50, 1), (4, 4), (1e6, 1), (1e6, 4)]
)
def test_none_is_an_answer(theory, degree, size):
    assert tricritical_points(theory, degree, size) == []


@pytest.mark.parametrize(("degree", "size"), [(8, 8), (20, 20), (16, 8), (40, 20), (10, 6), (10, 8)])
def test_panels_of_half_the_degree_or_more_have_a_continuous_transition(degree, size):
    assert tricritical_points("shpa", degree, size) == []
    assert all(point.reentrant for point in tricritical_points("hpa", degree, size))


def test_points_exactly_at_r_zero_are_kept():
    assert [float(point.r) for point in tricritical_points("mfa", None, 5)] == [0]
    for theory in PAIR_THEORIES:
        assert [(float(point.r), float(point.theta)) for point in tricritical_points(theory, 3, 2)] == [
            (0, 0.25)
        ]


@pytest.mark.parametrize("theory", PAIR_THEORIES)
@pytest.mark.parametrize("size", [6, 20, 40])
@pytest.mark.parametrize("degree", [10**6, 10**30])
def test_large_degree_approaches_the_mean_field_point(theory, degree, size):
    (point,), (limit,) = (tricritical_points(name, degree, size, digits=50) for name in (theory, "mfa"))
    assert 0 < limit.r - point.r < Rational(size, degree)
    assert abs(point.p / limit.p - 1) < Rational(size**2, degree)


@pytest.mark.parametrize("theory", PAIR_THEORIES)
def test_every_digit_is_right(theory):
    (fine,) = tricritical_points(theory, 50, 8, digits=1000)
    residual = closed_forms(theory, k=50, q=8)[f"{theory}.tricritical_condition"].subs(theta, fine.theta)
    assert abs(residual) < Rational(1, 10**990)
    for digits in (1, 8, 100):
        (coarse,) = tricritical_points(theory, 50, 8, digits)
        assert all(
            abs(Rational(a) / b - 1) < Rational(1, 10**digits)
            for a, b in zip(coarse[:3], fine[:3], strict=True)
        )


def test_digits_survive_cancellation():
    nearly = Rational(str(sympy.sqrt(2).evalf(60)))
    ((value,),) = roots.values_at_roots(Poly(t**2 - 2, t), Rational(1), Rational(2), [t - nearly], 20)
    assert abs(value / (sympy.sqrt(2) - nearly).evalf(30) - 1) < 1e-19


def test_close_and_double_roots_are_found():
    gap = Rational(1, 10**40)
    polynomial = Poly(((t - 1) ** 2 - 2 * gap**2) * (t**2 - 3) ** 2, t)
    rows = roots.values_at_roots(polynomial, Rational(1, 2), Rational(2), [t - 1], 15)
    expected = [-(2**0.5) * 1e-40, 2**0.5 * 1e-40, 3**0.5 - 1]
    assert sorted(float(value) for (value,) in rows) == pytest.approx(expected, rel=1e-14, abs=0)


def test_an_unconverged_root_is_never_returned(monkeypatch):
    monkeypatch.setattr(mpmath, "findroot", lambda function, start, **_: start)
    with pytest.raises(ArithmeticError, match="did not converge"):
        tricritical_points("hpa", 50, 8, digits=400)


def test_global_precision_is_left_alone():
    before = mpmath.mp.prec
    tricritical_points("hpa", 50, 8, digits=200)
    assert mpmath.mp.prec == before


@pytest.mark.parametrize(
    ("arguments", "parameter"),
    [
        (("ame", 50, 8), "theory"),
        (("hpa", None, 8), "k"),
        (("hpa", float("nan"), 8), "k"),
        (("hpa", "50", 8), "k"),
        (("hpa", 50, None), "q"),
        (("hpa", 5, 8), "q"),
        (("hpa", 50, 2.5), "q"),
        (("hpa", 50, True), "q"),
        (("hpa", 50, 8, 0), "digits"),
        (("hpa", 50, 8, 10**9), "digits"),
    ],
)
def test_bad_input(arguments, parameter):
    with pytest.raises(InputError) as refusal:
        tricritical_points(*arguments)
    assert refusal.value.parameter == parameter
