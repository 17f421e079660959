"""Closed forms with parameters, a preferred spin, mixtures and absorbing states, against known results."""

import pickle

import pytest
import sympy
from sympy import Rational

import pairapprox
from montecarlo import InputError
from pairapprox import SIS, MassMediaQVoter, Mixture, OriginalQVoter, QVoter, Rule, Zealot, closed_forms
from pairapprox.symbols import k, p, q, r, s, x

alpha, beta, h, m, mu, z = sympy.symbols("alpha beta h m mu z")


def same(one, other):
    return sympy.simplify(one - other) == 0


def crowd(size):
    return Mixture({"voter": (1 - z, QVoter(size)), "up": (z / 2, Zealot(1)), "down": (z / 2, Zealot(-1))})


def test_the_original_qvoter_has_two_thresholds():
    against, alike = (x / k) ** q, (1 - x / k) ** q
    forms = closed_forms("mfa", rule=Rule(against + p * (1 - against - alike)), r=0)
    assert same(forms["mfa.p_c_large_k"], (q - 1) / (2**q - 2))
    assert same(forms["mfa.p_absorbing_large_k"], 1 / q)
    built_in = closed_forms("mfa", rule=OriginalQVoter(3), r=0)
    for name, value in (("mfa.p_c", Rational(1, 3)), ("mfa.p_absorbing", Rational(1, 3))):
        assert built_in[name].has(k)
        assert sympy.limit(built_in[name], k, sympy.oo) == built_in[f"{name}_large_k"] == value


def test_zealots_end_the_order():
    forms = closed_forms("mfa", rule=crowd(q), r=0)
    yardstick = q * (1 - z) - 1 - 2 ** (q - 1) * p / (1 - p)
    assert same(yardstick.subs(p, forms["mfa.p_c"]), 0)
    assert same(yardstick.subs(z, forms["mfa.z_c"]), 0)
    assert same(closed_forms("mfa", rule=crowd(q), z=0)["mfa.p_c"], closed_forms("mfa")["mfa.p_c"])


def test_the_epidemic_threshold():
    forms = closed_forms(rule=SIS())
    assert forms["mfa.beta_absorbing"] == mu
    assert same(forms["hpa.beta_absorbing"], mu * k / (k - 1))
    assert same(forms["shpa.mu_absorbing"], beta * (k - 1) / k)
    assert closed_forms("shpa", rule=SIS(), k=5, mu=0.2)["shpa.beta_absorbing"] == Rational(1, 4)
    endemic = closed_forms("mfa", rule=SIS(), r=0)["mfa.beta_of_m"]
    assert same(endemic.subs(m, 1 - 2 * mu / beta), beta)


def test_the_other_spin_gives_the_same_threshold():
    mirrored = Rule(SIS().rate.subs(s, -s))
    for name in ("mfa.beta_absorbing", "hpa.beta_absorbing"):
        assert same(closed_forms(rule=mirrored)[name], closed_forms(rule=SIS())[name])


@pytest.mark.long
def test_a_field_has_an_equation_of_state_and_the_unbiased_critical_point():
    forms = closed_forms(rule=MassMediaQVoter(2))
    up = (1 + (1 - 2 * r) * m) / 2
    rate = (1 - m) * ((1 - p) * up**2 + p * (1 + h) / 2) - (1 + m) * (
        (1 - p) * (1 - up) ** 2 + p * (1 - h) / 2
    )
    assert same(rate.subs(h, forms["mfa.h_of_m"]), 0)
    assert same(rate.subs(p, forms["mfa.p_of_m"]), 0)
    for name in ("mfa.p_c", "shpa.p_c"):
        assert same(forms[name], closed_forms(q=2)[name])
        assert "h = 0" in forms.notes[name]


def test_an_exponent_stays_symbolic():
    forms = closed_forms("mfa", rule=pairapprox.NonlinearNoisyVoter())
    assert same(forms["mfa.p_c_large_k"].subs(alpha, q), closed_forms("mfa")["mfa.p_c"])


@pytest.mark.mostly_long
@pytest.mark.parametrize(
    ("arguments", "name", "reason"),
    [
        ({"rule": crowd(2), "r": 0, "z": 0.9}, "mfa.p_c", "no such transition"),
        ({"rule": crowd(2), "r": 0, "p": 0.9}, "mfa.z_c", "no such transition"),
        ({"rule": SIS(), "r": 0.1}, "mfa.beta_absorbing", "antagonistic"),
        ({"rule": crowd(2)}, "shpa.transitions", "use critical"),
        ({"rule": MassMediaQVoter(2), "h": 0.1}, "hpa.transitions", "use critical"),
        ({"rule": OriginalQVoter(3), "k": 6}, "shpa.absorbing", "use critical"),
    ],
)
def test_what_has_no_value_says_why(arguments, name, reason):
    forms = closed_forms(**arguments)
    assert forms[name] is None
    assert reason in forms.notes[name]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"theory": "shpa", "rule": crowd(2)}, "use critical"),
        ({"rule": pairapprox.InertialMajorityVote(), "k": 4}, "jumps with inertia"),
        ({"rule": SIS(), "h": 1}, "no parameter h"),
        ({"rule": SIS(), "beta": 1, "mu": 1}, "free"),
        ({"rule": crowd(2), "z": 2}, "shares"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(InputError, match=message):
        closed_forms(**arguments)


def test_results_print_with_their_meanings_and_survive_pickling():
    forms = closed_forms("mfa", q=4, r=0.2)
    assert "mfa.p_c: where the disordered state loses stability" in repr(forms)
    assert r"<td>$\frac{7}{47}$</td>" in forms._repr_html_()
    assert repr(pickle.loads(pickle.dumps(forms))) == repr(forms)


@pytest.mark.parametrize(
    ("rule", "values", "varied", "names"),
    [
        (OriginalQVoter(3), {}, "p", ["p_c", "p_absorbing"]),
        (crowd(3), {"p": 0.1, "r": 0.05}, "z", ["z_c"]),
        (
            Mixture({"voter": (1 - z, OriginalQVoter(2)), "up": (z, Zealot(1))}),
            {"p": 0.8},
            "z",
            ["z_absorbing"],
        ),
    ],
    ids=["original", "zealots", "zealots of one side"],
)
def test_continuation_finds_the_same_thresholds(rule, values, varied, names):
    values = {"r": 0} | values
    forms = closed_forms("mfa", rule=rule, k=9, **values)
    found = pairapprox.MFA(rule, k=9).transitions(vary={varied: (0, 1)}, **values)
    thresholds = [getattr(one, varied) for one in found if one.kind != "fold"]
    assert sorted(set(thresholds)) == pytest.approx(sorted(float(forms[f"mfa.{name}"]) for name in names))
