"""The parameter along which `validate` goes."""

import pytest

import pairapprox as pa
from montecarlo import Communities, InputError, RandomRegular

QUICK = {"theories": "mfa", "start": "ordered", "transient": 40, "sweeps": 80, "seed": 1}


@pytest.mark.long
@pytest.mark.filterwarnings("ignore::montecarlo.EquilibrationWarning")
@pytest.mark.parametrize(
    ("graphs", "name", "values"),
    [
        (Communities(100, 10, mixing=0.1, r_between=1), "mixing", [0.02, 0.03, 0.07]),
        (RandomRegular(100, 10), "r", [0.0, 0.02, 0.07]),
        (RandomRegular(100, 10), "k", [6, 20]),
    ],
)
def test_a_parameter_of_the_graphs_takes_a_list(graphs, name, values):
    result = pa.validate(pa.QVoter(2), graphs, 0.05, parameters={name: values}, **QUICK)
    assert (result.parameter, [row[name] for row in result.rows]) == (name, values)
    (last,) = [one for one in pa.MFA(pa.QVoter(2)).states(r=values[-1] * (name != "k"), p=0.05) if one.m]
    assert result.rows[-1]["mfa"] == pytest.approx(last.m)


@pytest.mark.parametrize(
    ("fractions", "parameters", "message"),
    [
        ([0], {"k": 6}, "belongs to the graphs"),
        ([0], {"k": [6, 8], "r": [0, 0.1]}, "is varied"),
        ([0, 0.1], {"r": [0, 0.2]}, "differ in r already"),
        ([0], {"mixing": [0.1, 0.2]}, "no parameter of"),
    ],
)
def test_such_a_list_is_checked(fractions, parameters, message):
    with pytest.raises(InputError, match=message):
        pa.validate(pa.QVoter(2), [RandomRegular(100, 10, r) for r in fractions], 0.05, parameters=parameters)
