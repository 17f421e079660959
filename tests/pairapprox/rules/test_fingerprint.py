"""A rate with a Python function in it has one digest on every version of Python."""

import numpy as np
import pytest
from sympy.utilities.lambdify import implemented_function

from montecarlo import InputError, RandomRegular, simulate
from pairapprox import SHPA, Mixture, Rule, Zealot
from pairapprox.rules import fingerprint
from pairapprox.rules import rule as rule_module
from pairapprox.studies.compare.predictions import check_same_model
from pairapprox.symbols import k, p, x
from tests.montecarlo.runs.support import short_runs


def square(share):
    return share**2


def documented(share, power: int = 3) -> float:
    """With a default, a large and a negative number."""
    return np.clip(1000 * share**power, -1, 1) / (2 * 3)


def sliced(share):
    weights = np.arange(20.0).reshape(5, 4)
    return share * weights[1:3, 2].sum() / weights[-4:].sum()


def nested(share):
    def power(exponent: int) -> float:
        return share**exponent

    powers = [power(exponent + 1) for exponent in range(4)]
    return sum(powers) / 5 if all(np.all(one >= 0) for one in powers) else 0.5


def looping(share):
    steps = 0
    while True:
        share, steps = share * share, steps + 1
        if steps in (2, 7):
            return np.round(share, decimals=9)


def with_dead_code(share):
    if False:
        return 17
    return share


def rule_of(function):
    return Rule((1 - p) * implemented_function("f", function)(x / k) + p / 2)


# As a78f61f stored them, on Python 3.11.
RELEASED = {
    square: "13de292703c6908c",
    documented: "1c0504b47c5e9783",
    sliced: "955e0c148ae3d84a",
    nested: "3c99cff4f8ae6960",
    with_dead_code: "db477774f47f8c55",
}


@pytest.mark.parametrize("function", RELEASED)
def test_the_digest_is_the_released_one_on_every_python(function):
    assert rule_of(function).identity["implementation"] == RELEASED[function]


def test_a_constant_that_python_optimises_away_does_not_count():
    assert rule_of(looping).identity["implementation"] == "38f235152ec5c3b5"


def test_a_constant_counts_though_no_probed_rate_shows_it():
    first = rule_of(lambda share: np.where(share > 200, 0, share))
    second = rule_of(lambda share: np.where(share > 201, 0, share))
    assert first.identity["implementation"] != second.identity["implementation"]


@short_runs
@pytest.mark.parametrize("mixed", [False, True])
def test_a_run_stored_under_the_earlier_digest_continues(mixed, tmp_path, monkeypatch):
    def model(function=looping):
        rule = rule_of(function)
        return Mixture({"voter": (0.75, rule), "up": (0.25, Zealot(1))}) if mixed else rule

    def run(rule, noises):
        settings = {"transient": 2, "sweeps": 8, "seed": 1, "progress": False, "engine": "literal"}
        return simulate(rule, RandomRegular(16, 4), noises, output=tmp_path / "run.nc", **settings)

    with monkeypatch.context() as released:
        released.setattr(
            rule_module,
            "fingerprint",
            lambda *arguments: fingerprint.fingerprint(*arguments, fingerprint.listed_constants),
        )
        earlier = model().identity
        run(model(), [0.1])
    assert earlier != model().identity
    data = run(model(), [0.1, 0.2])
    assert data.p.size == 2
    check_same_model([SHPA(model(), k=4)], data.attrs | {"name": data.attrs["rule"]}, data.attrs)
    with pytest.raises(InputError, match="mixture" if mixed else "implementation"):
        run(model(square), [0.1])
