"""`validate` beyond the multicritical point."""

import math

import pytest

import montecarlo
import pairapprox
from pairapprox.degrees import multicritical_r


@pytest.mark.parametrize("k", [4, 10, 50])
def test_the_glass_is_sought_from_the_derived_multicritical_point_on(k):
    derived = pairapprox.closed_forms("shpa", rule=pairapprox.Glauber(), k=k)["shpa.r_multicritical"]
    assert multicritical_r(pairapprox.Degrees.regular(k)) == pytest.approx(float(derived), rel=1e-14)


@pytest.mark.long
def test_validate_finds_the_ising_spin_glass(tmp_path, monkeypatch):
    monkeypatch.setattr("pairapprox.studies.validate.overlap.SIZES", (64, 128, 256))
    graphs = montecarlo.RandomRegular(100, k=4, r=0.5)
    result = pairapprox.validate(
        pairapprox.Glauber(), graphs, theories="twostar", start="random", seed=1, jobs=1
    )
    exact, measured = 1 / math.atanh(3**-0.5), result.glass["measured"]
    assert result.glass["predicted"][-1]["p"] == pytest.approx(exact)
    assert abs(measured["p"] - exact) < 3 * measured["p_err"] < 0.2 * exact
    assert "Simulated glass transition: T =" in str(result)
    assert result.plot(tmp_path / "glass.png").axes[-1].get_title() == "overlap of two replicas"
