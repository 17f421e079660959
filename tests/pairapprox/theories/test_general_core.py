"""The closures' events and the field take any states and counts, of which two states are one case."""

from itertools import permutations

import numpy as np
import pytest
import sympy
from scipy.integrate import solve_ivp
from scipy.special import softmax

from montecarlo import InputError, RandomRegular
from montecarlo.engines import Dynamics, EngineChoice, draw_bundle
from montecarlo.moves import Move
from pairapprox import SHPA, Degrees, QVoter, panel
from pairapprox.closures import mfa, shpa
from pairapprox.closures.closure import Closure
from pairapprox.closures.equations import SIGN_SHARE
from pairapprox.groups import Groups
from pairapprox.numerics.classes import NodeClasses
from pairapprox.numerics.field import PairField, SteadyState
from pairapprox.numerics.fluctuations import linear_noise
from pairapprox.numerics.population import Population
from pairapprox.numerics.setting import Setting
from pairapprox.rules.agent import Agent
from pairapprox.symbols import k, x
from pairapprox.theories.pair import PairTheory
from tests.pairapprox.theories.support import differences

FIRST, SECOND, PRODUCT = sympy.symbols("x0 x1 product")


class Moves(Agent):
    name, parameters = "moves", {}

    def __init__(self, states, rates, values=(1, 0, 0)):
        self.states, self.moves, self.state_values = tuple(states), tuple(rates), values
        self._rates = list(map(sympy.S, rates.values()))
        self._declare([], None, "rates")

    def move_expressions(self, too_few_links=False):
        return self._rates


def neighbours(state):
    return frozenset({(0, state), (1, state)})


def field_of(model, degrees, r=0.0, mean_field=False):
    degrees = degrees if isinstance(degrees, Degrees) else Degrees.regular(degrees)
    states, setting = model.states, Setting((("r", r),), (), None)
    closure = mfa.closure(states, model.moves) if mean_field else shpa.closure(states, model.moves, states)
    population = Population(model, degrees, Groups())
    shares = degrees.probabilities, degrees.probabilities * degrees.values / degrees.mean, degrees.values
    return PairField(
        closure, population, NodeClasses(population, setting, {"all": shares}), setting, np.empty(0)
    )


def settled(field, shares):
    """Near enough for Newton's method, and then by that."""
    state = solve_ivp(lambda _, now: field(now), (0, 60), field.independent(np.array([shares])), rtol=1e-4).y[
        :, -1
    ]
    for _ in range(6):
        state = state - np.linalg.solve(field.jacobian(state), field(state))
    assert abs(field(state)).max() < 1e-12
    return state


def voter(q, p):
    rate = (1 - p) * panel(q, q) + p / 3
    return Moves("ABC", {Move(a, b, (neighbours(b),)): rate for a, b in permutations(range(3), 2)})


def sirs():
    return Moves(
        "SIR", {Move(0, 1, (neighbours(1),)): 0.6 * x / k, Move(1, 2, ()): 0.2, Move(2, 0, ()): 0.05}
    )


def kinetic_exchange():
    """A random neighbour's state, times the link's sign, is added to +1, −1 or 0, and the sum is clipped."""
    for_up, for_down = frozenset({(0, 0), (1, 1)}), frozenset({(0, 1), (1, 0)})
    moves = [(0, 2, for_down), (1, 2, for_up), (2, 0, for_up), (2, 1, for_down)]
    return Moves(["up", "down", "none"], {Move(a, b, (count,)): x / k for a, b, count in moves}, (1, -1, 0))


def wary():
    """Foes weigh 0.3 of a friend."""
    rate = 0.9 * ((FIRST + 0.3 * SECOND) / k) ** 2 + 0.05
    counts = [(frozenset({(0, 1 - state)}), frozenset({(1, state)})) for state in (0, 1)]
    return Moves(["up", "down"], {Move(state, 1 - state, counts[state]): rate for state in (0, 1)}, (1, -1))


# The shares are from a pair approximation that was written separately, and agree with simulations to 0.015.
@pytest.mark.mostly_long
@pytest.mark.parametrize(
    ("model", "degree", "r", "shares"),
    [
        (sirs(), 8, 0, [0.43426497, 0.11314701]),
        (voter(2, 0.2), 20, 0, [0.7682499, 0.11587505]),
        (voter(4, 0.06), 8, 0, [0.93722576, 0.03138712]),
        (kinetic_exchange(), 6, 0.1, [0.86110947, 0.05268166]),
        (wary(), 10, 0.15, [0.85033434]),
    ],
)
def test_the_pair_approximation_of_other_states_and_counts(model, degree, r, shares):
    start = [0.9, *[0.1 / len(shares)] * len(shares)]
    assert settled(field_of(model, degree, r), start)[: len(shares)] == pytest.approx(shares, abs=2e-8)


def test_the_mean_field_of_kinetic_exchange_has_its_exact_order():
    field = field_of(kinetic_exchange(), 5, 0.1, mean_field=True)
    found = field.observe(settled(field, [0.8, 0.1, 0.1])[:, None])
    assert found["m"].item() == pytest.approx(np.sqrt(1 - 4 * 0.1) / (1 - 0.1), abs=1e-12)


def test_the_jacobian_of_three_states_on_two_degrees_is_the_derivative():
    field = field_of(kinetic_exchange(), Degrees([2, 5], [0.6, 0.4]), 0.2)
    state = field.independent(np.array([[0.5, 0.2, 0.3]]))
    state = state + 0.5 * field(state)
    assert field.jacobian(state) == pytest.approx(differences(field, state), abs=1e-8)


def potts(coupling):
    weights = [sympy.exp(coupling * count) for count in sympy.symbols("x:3")]
    of_each = tuple(map(neighbours, range(3)))
    return Moves(
        "ABC", {Move(a, b, of_each): weights[b] / sum(weights) for a, b in permutations(range(3), 2)}
    )


@pytest.mark.long
def test_one_model_goes_to_the_simulation_and_to_the_theory():
    """The SHPA of the Potts model is exact on a large regular graph, and its MFA is not."""
    model, graphs, shares = potts(0.92), RandomRegular(5000, 4), []
    for seed in np.random.SeedSequence(1).spawn(16):
        options = dict(zip(("graph_seed", "seed"), seed.spawn(2), strict=True))
        bundle = draw_bundle(EngineChoice("literal", 1), Dynamics(model), graphs, start="ordered", **options)
        bundle.advance({}, 100)
        shares.append(bundle.state_counts()[0, 0, 0, 0] / graphs.n)
    pair, mean_field = (
        settled(field_of(model, 4, mean_field=one), [0.9, 0.05, 0.05])[0] for one in (False, True)
    )
    error = np.std(shares, ddof=1) / np.sqrt(len(shares))
    assert abs(np.mean(shares) - pair) < 4 * error < abs(np.mean(shares) - mean_field)


@pytest.mark.long
def test_the_variance_of_the_potts_model_is_that_of_the_bethe_lattice():
    coupling, degree = 0.4, 4
    field = field_of(potts(coupling), degree)
    state = settled(field, [1 / 3] * 3)
    variance, _ = linear_noise(SteadyState(field, state, field.composition_of(state), field.is_present))
    same, other, _ = softmax([coupling, 0, 0])
    correlation = same - other
    assert variance == pytest.approx(2 / 9 * (1 + correlation) / (1 - (degree - 1) * correlation), rel=1e-7)


def test_two_states_have_the_same_field_with_plain_rates_and_with_logarithms():
    degrees = Degrees([4, 9], [0.5, 0.5])
    rate = QVoter(3).rate.subs("p", 0.1)
    plain = field_of(Moves(["up", "down"], dict.fromkeys(QVoter(3).moves, rate), (1, -1)), degrees, 0.2)
    precise = SHPA(QVoter(3), degrees=degrees).field(0.2, 0.1)
    assert plain(plain.uncorrelated(0.3))[1:] == pytest.approx(precise(precise.uncorrelated(0.3)), abs=1e-14)


@pytest.mark.parametrize(
    ("signs", "weight", "message"),
    [
        (SIGN_SHARE, PRODUCT**2, "must be linear"),
        ({1: 1, -1: 1}, PRODUCT, "sign 1 sum to 1, not 1 - r"),
        (SIGN_SHARE, PRODUCT / 2, "the count product has the mean product/2"),
    ],
)
def test_a_closure_that_contradicts_itself_is_refused(signs, weight, message):
    mean, tilt = sympy.symbols("mean tilt")

    class Own(PairTheory):
        name = "own"
        closure = Closure(
            {
                mean: lambda sign, near, far: (near + far) / 2,
                tilt: lambda sign, near, far: (near - far) / 2,
                PRODUCT: lambda sign, near, far: near * far,
            },
            lambda sign, near, far: (
                signs[sign] * (1 + near * (mean + tilt) + far * (mean - tilt) + near * far * weight) / 4
            ),
        )

    with pytest.raises(InputError, match=message):
        Own(QVoter(2), 8).states(0.05, 0.05)
