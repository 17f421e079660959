"""The one table of parameters."""

import math

import pytest

from montecarlo import InputError
from montecarlo.parameters import GRAPH_PARAMETERS, dimension, label, parameter_table, varied_parameter
from pairapprox import SIS, IsingInField, Rule
from pairapprox.symbols import T, p


def test_the_noise_is_p_whatever_its_name():
    ising = IsingInField()
    table = parameter_table(ising, GRAPH_PARAMETERS)
    assert varied_parameter(ising, "p", "vary") == table["T"]
    assert (dimension(ising, "T"), label(ising, "p"), label(SIS(), "p")) == ("p", "T", "p")
    assert [table[name].scale for name in ("T", "h", "r", "k")] == [
        "noise",
        "linear",
        "linear",
        "logarithmic",
    ]
    assert [table[name].whole_range for name in ("T", "h", "r", "k")] == [(0, math.inf), None, (0, 1), None]
    assert table["T"].checked_range([0, 2], "vary") == (0, 2)


@pytest.mark.parametrize(
    ("name", "limits", "cause"),
    [
        ("g", (0, 1), "no parameter g"),
        ("n", (10, 20), "no parameter n"),
        ("r", (0, 2), "between 0 and 1"),
        ("p", (0.5, 0.5), "must rise"),
        ("T", (0, 1), "must rise"),  # beside p it is no noise
        ("k", None, "two numbers"),
        ("k", (2, math.inf), "two numbers"),
        ("k", "12", "two numbers"),
    ],
)
def test_a_bad_range_names_its_argument(name, limits, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        varied_parameter(Rule(p / (1 + T)), name, "plane", GRAPH_PARAMETERS).checked_range(limits, "plane")
    assert refusal.value.parameter == "plane"
