"""The linear-noise approximation, against exact results."""

import math

import numpy as np
import pytest
import sympy
from scipy.special import gammaln

import pairapprox as pa
from montecarlo import Communities
from pairapprox import MFA, SHPA, Degrees, Glauber, Metropolis, QVoter
from pairapprox.closures.equations import ACTIVITY, R, S
from pairapprox.closures.fluctuations import U, diffusion
from pairapprox.numerics import fluctuations
from pairapprox.symbols import k, r
from tests.pairapprox.theories.support import PAIR_THEORIES, close, closure

pytestmark = pytest.mark.filterwarnings("error", "ignore:.*where the \\w+ may misplace")


@pytest.mark.parametrize("rule", [Glauber(), Metropolis()], ids=repr)
@pytest.mark.parametrize(("name", "r"), [("hpa", 0), ("shpa", 0), ("shpa", 0.2), ("shpa", 1)])
@pytest.mark.parametrize(("degree", "temperature"), [(3, 2.0), (10, 11.0)])
def test_susceptibility_of_the_ising_model_in_disorder(rule, name, r, degree, temperature):
    t = (1 - 2 * r) * math.tanh(1 / temperature)
    (state,) = closure(name)(rule, degree).states(r, temperature)
    assert state.variance == close((1 + t) / (1 - (degree - 1) * t), 1e-9)


@pytest.mark.mostly_long
@pytest.mark.parametrize("degrees", [Degrees.regular(4), Degrees([2, 3, 7])], ids=repr)
@pytest.mark.parametrize(("temperature", "field"), [(2.2, 0), (1.0, 0.2), (6.0, -0.5)])
def test_the_variance_of_the_ising_model_is_its_response_to_a_field(degrees, temperature, field):
    theory, step = SHPA(pa.IsingInField(), degrees=degrees), 1e-4
    below, state, above = (theory.states(0, temperature, h=field + shift)[-1] for shift in (-step, 0, step))
    assert state.variance == close(temperature * (above.m - below.m) / (2 * step), 1e-6)


@pytest.mark.parametrize(
    ("rule", "values"), [(QVoter(3), {"p": 0.5}), (pa.MassMediaQVoter(4), {"p": 0.3, "h": 0.2})]
)
def test_the_mean_field_is_the_limit_of_the_chain_on_a_complete_graph(rule, values):
    n, size = 10**6, rule.min_degree
    up = np.arange(n + 1)
    lone = rule.spin_rates(size, values)[:, 0]
    falls, rises = (
        count * ((1 - values["p"]) * (1 - count / n) ** size + own)
        for count, own in zip((up, n - up), lone, strict=True)
    )
    logs = np.append(0, np.cumsum(np.log(rises[:-1] / falls[1:])))
    variance = n * np.cov(2 * up / n - 1, aweights=np.exp(logs - logs.max()), ddof=0)
    assert MFA(rule).states(0, **values)[-1].variance == close(variance, 1e-4)


def test_independent_kinds_add_their_variances():
    h = sympy.Symbol("h")
    biased = pa.Rule((1 - pa.symbols.s * h) / 20)
    crowd = pa.Mixture(
        {"free": (0.3, pa.Rule(pa.symbols.p / 2)), "biased": (0.5, biased), "fan": (0.2, pa.Zealot(1))}
    )
    for name in PAIR_THEORIES:
        (state,) = closure(name)(crowd, 6).states(0.1, 0.5, h=0.6)
        assert (state.m, state.variance, state.relaxation_time) == close(
            (0.5, 0.3 + 0.5 * (1 - 0.36), 10), 1e-9
        )


def test_groups_that_mix_freely_fluctuate_like_one():
    split = SHPA(QVoter(4), degrees=Communities(1000, 20, 0.2, mixing=0.5, r_between=0.2))
    for noise in (0.07, 0.15):
        assert split.states(p=noise)[-1].variance == close(
            SHPA(QVoter(4), 20).states(0.2, noise)[-1].variance, 1e-8
        )


@pytest.mark.parametrize("name", [*PAIR_THEORIES, "ame"])
def test_the_relaxation_time_is_that_of_a_trajectory(name):
    theory = closure(name)(QVoter(2), 8)
    state = theory.states(0.05, 0.2)[-1]
    times = state.relaxation_time * np.array([9, 10])
    first, second = theory.trajectory(0.05, 0.2, times, 1).m.values - state.m
    assert first / second == close(math.e, 1e-2)
    assert theory.states(0.05, 0.2)[0].relaxation_time is theory.states(0.05, 0.2)[0].variance is None


@pytest.mark.parametrize("name", PAIR_THEORIES)
def test_the_symbolic_diffusion_is_the_numeric_one(name):
    theory, degree = closure(name)(QVoter(3), 7), 7
    sweep = theory._sweep_through(theory._setting((), r=0.1, p=0.08), None)
    z = max((place.z for place in sweep.places(math.log(0.08 / 0.92))), key=lambda z: abs(z[0] - z[1]))
    field = sweep.system.field(z[2:])
    state, active, values = sweep.system._at(z).state, np.arange(degree + 1), {}
    for activity, theta in zip(ACTIVITY.values(), 1 / (1 + np.exp(-z[:2])), strict=True):
        ways = np.exp(gammaln(degree + 1) - gammaln(active + 1) - gammaln(degree - active + 1))
        flips = ways * theta**active * (1 - theta) ** (degree - active) * theory.rule.rates(degree, 0.08)
        values |= {moment(activity): flips @ active**power for power, moment in enumerate((R, S, U))}
    values |= dict(zip(sympy.symbols(field.variables), state, strict=True)) | {k: degree, r: 0.1}
    expected = np.array(diffusion(theory.closure).xreplace(values), float)
    assert fluctuations.diffusion(field, sweep.system.composition(field, z)) == pytest.approx(
        expected, abs=1e-13
    )


@pytest.mark.parametrize("name", [*PAIR_THEORIES, "ame"])
def test_the_relaxation_time_of_a_consensus(name):
    theory, values = closure(name)(pa.SIS(), 5), {"beta": 0.2, "mu": 0.3}
    (healthy,) = theory.states(**values)
    first, second = theory.trajectory(times=[50, 60], start=-1 + 1e-4, **values).m.values + 1
    assert healthy.relaxation_time == close(10 / math.log(first / second), 1e-3)
    if name == "mfa":
        assert healthy.relaxation_time == close(1 / (0.3 - 0.2), 1e-4)
    assert closure(name)(Glauber(), 8).states(0, 0.6)[-1].relaxation_time == close(1, 1e-3)
