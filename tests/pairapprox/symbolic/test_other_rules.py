"""Closed forms of the rules beside the q-voter."""

import mpmath
import pytest
import sympy
from sympy import Rational, sqrt, tanh

from montecarlo import InputError
from pairapprox import (
    AnticonformistQVoter,
    Glauber,
    MajorityVote,
    Metropolis,
    NoisyVoter,
    QVoter,
    RepetitionQVoter,
    Rule,
    ThresholdQVoter,
    closed_forms,
)
from pairapprox.symbols import T
from tests.pairapprox.symbolic import printed
from tests.pairapprox.symbolic.printed import b, c, k, p, q, r, same, theta, x, xi


def test_the_general_route_gives_the_qvoter_too():
    general, own = closed_forms(rule=Rule(printed.FLIP_RATE, min_degree=0)), closed_forms()
    for name in ("mfa.p_c", "mfa.p_of_xi", "shpa.p_of_theta"):
        assert same(general[name], own[name]), name
    general, own = (closed_forms(rule=rule, k=10, r=0.1) for rule in (ThresholdQVoter(6, 6), QVoter(6)))
    numbers = {name: float(value) for name, value in general.items() if value.is_number}
    assert len(numbers) == 11
    assert numbers == pytest.approx({name: float(own[name]) for name in numbers}, rel=1e-13, abs=0)


@pytest.mark.parametrize("rule", [Glauber(), Metropolis(), Rule((1 - tanh((k - 2 * x) / T)) / 2)], ids=repr)
def test_ising_rules_give_the_exact_lines_of_the_bethe_lattice(rule):
    forms = closed_forms("shpa", rule=rule)
    assert same((k - 1) * (1 - 2 * r) * tanh(1 / forms["shpa.p_c"]), 1)
    assert same(sqrt(k - 1) * tanh(1 / forms["shpa.p_glass"]), 1)
    assert "heuristic" not in forms.notes["shpa.p_glass"]


def test_known_values(cli):
    answer = cli("derive --rule majority --k 10 --r 0.1 --json").json
    assert float(answer["decimals"]["shpa.p_c"]) == pytest.approx(0.24234785124, rel=1e-10)
    assert "heuristic" in answer["notes"]["shpa.p_glass"]
    noise = cli("derive --rule anticonformity --theory mfa --r 0 --json").json["results"]["mfa.p_c"]
    assert same(sympy.sympify(noise), (q - 1) / (2 * q))


def explicit_rates(theory, rule, degree, share, noise):
    """The printed rate equations with R and S summed term by term, and a disordered state at θ."""
    table = [rule.rate.subs({k: degree, x: n, rule.noise: noise}) for n in range(degree + 1)]
    moments = {
        moment: sympy.Lambda(
            theta, sum(printed.weight(degree, n, theta) * n**power * f for n, f in enumerate(table))
        )
        for power, moment in enumerate(printed.MOMENTS)
    }
    if theory == "hpa":
        rates, state = [printed.HPA_C_RATE, printed.HPA_B_RATE], {c: printed.HALF, b: theta}
    else:
        rates = [
            rate.xreplace(printed.SHPA_CLOSURE).xreplace(printed.COUNTING)
            for rate in list(printed.SHPA_RATES.values())[:4]
        ]
        aligned = (1 - share) * (1 - theta) / 2
        state = {c: printed.HALF, printed.PLUS_UP: aligned, printed.PLUS_DOWN: aligned}
        state[printed.MINUS_UP] = share * theta / 2
    for moment, value in moments.items():
        rates = [rate.replace(moment, value) for rate in rates]
    field = sympy.lambdify(list(state), [rate.xreplace({k: degree, r: share}) for rate in rates], "mpmath")
    return field, list(state.values())


@pytest.mark.parametrize(
    ("rule", "share", "line"),
    [
        (AnticonformistQVoter(3), "1/10", "shpa.p_c"),
        (AnticonformistQVoter(3), "9/10", "shpa.p_c"),
        (RepetitionQVoter(3), "1/10", "hpa.p_c_plus"),
        (ThresholdQVoter(4, 3), "1/10", "shpa.p_c"),
        (MajorityVote(), "1/10", "hpa.p_c_minus"),
        (MajorityVote(), "9/10", "hpa.p_c_plus"),
        (Metropolis(), "1/10", "hpa.p_c_plus"),
    ],
    ids=str,
)
def test_the_printed_equations_are_steady_and_singular_on_the_line(rule, share, line):
    theory, share = line.partition(".")[0], Rational(share)
    forms = closed_forms(theory, rule=rule, k=7, r=share)
    field, state = explicit_rates(theory, rule, 7, share, forms[line].evalf(40))
    with mpmath.workdps(40):
        for offset, is_critical in ((0, True), (Rational(1, 1000), False)):
            activity = forms[line.replace("p_c", "theta_c")] + offset
            point = [mpmath.mpf(value.subs(theta, activity).evalf(40)) for value in state]
            assert (mpmath.norm(field(*point)) < 1e-30) == is_critical
            assert (abs(mpmath.det(mpmath.jacobian(field, point))) < 1e-18) == is_critical


def test_mean_field_states_are_steady_and_end_at_the_critical_noise():
    forms = closed_forms("mfa", rule=MajorityVote(), k=3)
    mean = sympy.Lambda(theta, p + (1 - 2 * p) * (3 * theta**2 - 2 * theta**3))
    rate = (1 - xi - r) * mean(xi) - (xi - r) * mean(1 - xi)
    assert same(rate.subs(p, forms["mfa.p_of_xi"]), 0)
    assert same(sympy.cancel(forms["mfa.p_of_xi"]).subs(xi, printed.HALF), forms["mfa.p_c"])


@pytest.mark.long
@pytest.mark.parametrize(
    "rule", [AnticonformistQVoter(1), RepetitionQVoter(2), MajorityVote(), Glauber()], ids=repr
)
def test_edges_give_only_physical_numbers(rule):
    for degree in (1, 2, 3):
        for share in (0, 0.3, 0.5, 1):
            for name, value in (forms := closed_forms(rule=rule, k=degree, r=share)).items():
                if value is None:
                    assert forms.notes[name]
                elif value.is_number and name != "mfa.p_of_xi":  # a voter is steady at p = 0 for any ξ
                    assert 0 < value < (sympy.oo if rule.noise == T else 1), name


def test_no_transition_is_an_answer(cli):
    for options in (
        "glauber --k 6 --r 0.45",
        "glauber --k 6 --r 1",
        "noisy-voter",
        "repetition --q 1 --k 9 --r 0",
    ):
        assert cli(f"derive --json --rule {options}").json["results"]["shpa.p_c"] is None
    assert closed_forms(rule=NoisyVoter()) == closed_forms(q=1)


def test_heading_names_the_rule(cli):
    text = cli("derive --rule threshold --q 3 --threshold 2 --format latex").out
    assert "Closed forms of the rule threshold at q = 3, threshold = 2" in text
    assert text.isascii()


@pytest.mark.parametrize(
    ("options", "option"),
    [
        ("majority", "--k"),
        ("majority --k 10.5", "--k"),
        ("majority --k 1e6", "--k"),
        ("majority --k 10 --q 3", "--q"),
        ("repetition", "--q"),
        ("threshold --q 3", "--threshold"),
        ("threshold --q 5 --threshold 3 --k 4", "--q"),
        ("qvoter --threshold 2", "--threshold"),
        ("qising --q 3", "--rule"),
        ("glauber --theory mfa", "--theory"),
    ],
)
def test_bad_input(cli, options, option):
    outcome = cli(f"derive --rule {options}")
    assert (outcome.status, outcome.out) == (2, "")
    assert outcome.err.startswith(f"error: {option}:")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"rule": "majority"}, "must be a Rule"),
        ({"rule": QVoter(4), "q": 5}, "does not apply"),
        ({"rule": QVoter(4), "k": 3}, "panel"),
        ({"rule": Rule(p**2 * x / k)}, "not linear"),
        ({"rule": Rule(1 / (1 + sympy.exp(2 * (1 - 2 * x / k) ** 3 / T)))}, "detailed balance"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(InputError, match=message):
        closed_forms(**arguments)
