"""`closed_forms` and the command on top of it."""

import json
from fractions import Fraction

import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from sympy import Rational

from pairapprox import closed_forms
from tests.pairapprox.symbolic import printed
from tests.pairapprox.symbolic.printed import k, p, q, r, same, theta, xi

FIXED_NAMES = {"mfa.p_c", "mfa.curvature", "mfa.r_tcp", "mfa.p_tcp", "mfa.r_max"}
FIXED_NAMES |= {"hpa.r_star", "hpa.r_2", "shpa.p_c", "shpa.p_glass"}

# From an independent implementation.
VALUES = [
    (20, 4, 0, {"mfa.p_c": 0.27272727273, "hpa.p_c_plus": 0.23199184381, "shpa.p_c": 0.23199184381}),
    (20, 4, 0.2, {"mfa.p_c": 0.14893617021, "hpa.p_c_plus": 0.091716778205, "shpa.p_c": 0.11358541602}),
    (50, 8, 0, {"mfa.p_c": 0.051851851852, "hpa.p_c_plus": 0.044316301393, "shpa.p_c": 0.044316301393}),
    (50, 8, 0.1, {"mfa.p_c": 0.04047976012, "hpa.p_c_plus": 0.032838665664, "shpa.p_c": 0.033360510801}),
    (50, 8, 0.25, {"mfa.p_c": 0.022900763359, "hpa.p_c_plus": 0.015153325551, "shpa.p_c": 0.016948498949}),
    (10, 6, 0, {"mfa.p_c": 0.13513513514, "hpa.p_c_plus": 0.071558225789, "shpa.p_c": 0.071558225789}),
    (
        10,
        6,
        0.1,
        {"hpa.p_c_plus": 0.040436686386, "hpa.p_c_minus": 4.1303129409e-06, "shpa.p_c": 0.047569078019},
    ),
    (10, 8, 0, {"hpa.p_c_plus": 0.020869331826, "shpa.p_c": 0.020869331826}),
    (50, 8, None, {"hpa.r_star": 0.36, "hpa.p_star": 0.00063693782119, "hpa.r_tcp": 0.19135159266}),
    (50, 8, None, {"shpa.r_multicritical": 0.42857142857, "shpa.p_glass": 0.00063693782119}),
    (20, 4, None, {"hpa.r_star": 0.28205505282, "hpa.p_star": 0.0031537040604}),
    (20, 4, None, {"shpa.r_multicritical": 0.38529213306, "shpa.p_glass": 0.0031537040604}),
    (
        10,
        6,
        None,
        {"hpa.r_star": 0.2, "shpa.r_multicritical": 0.33333333333, "shpa.p_glass": 0.0038261820169},
    ),
    (10, 8, None, {"hpa.p_star": 0.00067018003473, "shpa.p_glass": 0.00067018003473}),
]


@pytest.mark.mostly_long
@pytest.mark.parametrize(("degree", "size", "share", "expected"), VALUES)
def test_independent_values(degree, size, share, expected):
    forms = closed_forms(k=degree, q=size, r=share)
    assert {name: float(forms[name]) for name in expected} == pytest.approx(expected, rel=1e-10, abs=0)


def test_json_parses_back_to_the_same_expressions(cli):
    results, forms = cli("derive --json --rule qvoter").json["results"], closed_forms()
    assert FIXED_NAMES <= set(results) == set(forms)
    for name, text in results.items():
        parsed = sympy.sympify(text)
        assert parsed.free_symbols <= ({k, q, r} if name in FIXED_NAMES else {k, q, r, p, xi, theta})
        assert parsed == forms[name] or same(parsed, forms[name])


def test_values_are_put_in_exactly(cli):
    answer = cli("derive --k 50 --q 8 --r 0.1 --digits 30 --json").json
    assert answer["results"]["mfa.p_c"] == "27/667"
    assert answer["decimals"]["mfa.p_c"] == "0.0404797601199400299850074962519"
    assert answer["results"]["shpa.r_tcp"] == "0.209480704279026816654009615788"
    assert "heuristic" in answer["notes"]["shpa.p_glass"]
    assert cli("derive --theory mfa --q 4 --r 1/3 --json").json["results"]["mfa.p_c"] == "1/25"


@pytest.mark.parametrize("share", [0.1, np.float64(0.1), Fraction(1, 10), Rational(1, 10)], ids=repr)
def test_partial_values_leave_the_rest_symbolic(share):
    forms = closed_forms("mfa", r=share)
    assert same(forms["mfa.p_c"], printed.MFA_P_C.subs(r, Rational(1, 10)))
    assert not forms["mfa.p_c"].has(sympy.Float)
    assert "r ≤ mfa.r_max" in forms.notes["mfa.p_c"]


@pytest.mark.mostly_long
@pytest.mark.parametrize(
    ("options", "name", "reason"),
    [
        ("--k 20 --r 0.3", "hpa.theta_c_plus", "complex"),
        ("--k 20 --q 4 --r 0.99", "hpa.p_c_plus", "r ≥ 1/2"),
        ("--k 50 --q 4 --r 0.35", "hpa.p_c_plus", "hpa.r_max"),
        ("--k 50 --q 4", "hpa.p_c_minus", "before it can turn"),
        ("--k 20 --q 4 --r 0.2", "hpa.p_c_minus", "p < 0"),
        ("--q 4 --r 0.4", "mfa.p_c", "mfa.r_max"),
        ("--q 2 --r 0.75", "mfa.p_c", "r ≥ 1/2"),
        ("--k 10 --q 6 --r 0.45", "shpa.p_c", "shpa.r_max"),
        ("--r 0.5", "shpa.p_c", "r ≥ 1/2"),
        ("--r 0.5", "mfa.p_of_xi", "r = 1/2"),
        ("--q 4", "mfa.r_tcp", "q < 5"),
        ("--q 2", "mfa.p_tcp", "q < 5"),
        ("--q 1", "shpa.p_c", "no transition"),
        ("--k 2", "hpa.r_star", "k ≤ 2"),
        ("--k 6 --q 6", "hpa.r_2", "q > k/2"),
        ("--k 50 --q 4", "shpa.p_glass", "No glass transition"),
        ("--k 20 --q 4", "shpa.r_tcp", "no tricritical point"),
        ("--k 10 --q 6", "hpa.r_tcp", "no tricritical point"),
    ],
)
def test_unphysical_results_are_withheld_with_the_reason(cli, options, name, reason):
    answer = cli(f"derive --json {options}").json
    assert answer["results"][name] is None
    assert name not in answer["decimals"]
    assert reason in answer["notes"][name]


def test_turning_point_outside_the_diagram_is_marked():
    forms = closed_forms("hpa", k=50, q=4)
    assert "before it can turn" in forms.notes["hpa.r_star"]
    assert forms["hpa.r_max"] == forms["hpa.r_2"] < forms["hpa.r_star"]


def assert_physical(forms):
    for name, value in forms.items():
        if value is None:
            assert forms.notes[name]
            continue
        assert not value.has(sympy.nan, sympy.zoo, sympy.oo, sympy.I), name
        if value.is_number and name.partition(".")[2].startswith(("p_", "r_", "theta_")):
            assert 0 <= value <= (1 if ".p_" in name else Rational(1, 2)), name


@pytest.mark.mostly_long
@pytest.mark.parametrize("share", [None, 0, 0.25, 0.5, 0.75, 1])
@pytest.mark.parametrize(
    ("degree", "size"),
    [
        (None, None),
        (None, 1),
        (None, 2),
        (1, None),
        (2, None),
        (1, 1),
        (2, 2),
        (3, 1),
        (3, 3),
        (4, 2),
        (1e6, 20),
    ],
)
def test_edges_give_only_physical_numbers(degree, size, share):
    assert_physical(closed_forms(k=degree, q=size, r=share))


@pytest.mark.long
@given(size=st.integers(1, 20), extra=st.integers(0, 200), share=st.integers(0, 55))
def test_a_critical_noise_is_withheld_exactly_when_it_is_unphysical(size, extra, share):
    values = {k: size + Rational(extra, 4), q: size, r: Rational(share, 100)}
    forms = closed_forms(k=values[k], q=size, r=values[r])
    assert_physical(forms)
    if size > 1 and values[k] > 2 and 0 < share < 50:
        for name, sign in (("hpa.p_c_plus", 1), ("hpa.p_c_minus", -1)):
            noise = printed.hpa_p_c(sign).subs(values).evalf(30)
            assert (forms[name] is not None) == bool(noise.is_real and 0 <= noise < 1)


def test_longest_values_can_be_printed_and_read_back(cli):
    answer = cli(f"derive --json --digits 4000 --q 40 --k 41.{'7' * 30} --r 0.{'0' * 30}13").json
    assert float(sympy.Float(answer["decimals"]["hpa.theta_c_minus"])) == pytest.approx(
        1.3e-31, rel=0.1, abs=0
    )
    assert all(text is None or sympy.sympify(text) is not None for text in answer["results"].values())


def test_text_shows_decimals_beside_exact_forms(cli):
    text = cli("derive --theory mfa --q 4 --r 0.2 --digits 5").out
    assert "= 7/47 ≈ 0.14894\n" in text
    assert "none\n    There is no tricritical point" in text
    assert "hpa" not in text


def test_latex_is_plain_ascii_with_balanced_braces(cli):
    for options in ("", "--k 10 --q 6 --r 0.1", "--k 1 --r 0.5"):
        text = cli(f"derive --format latex {options}").out
        assert text.isascii()
        assert text.count("{") == text.count("}")
        assert all(line.count("$") % 2 == 0 and "$$" not in line for line in text.splitlines())
    assert r"r_\mathrm{max} = \frac{q - 1}{2 q}" in text


def test_a_file_takes_the_format_of_its_ending(cli, tmp_path):
    for name, style in (("forms.md", "markdown"), ("forms.tex", "latex"), ("forms.txt", "text")):
        assert cli("derive --theory mfa -o", tmp_path / name).out == ""
        assert (tmp_path / name).read_text(encoding="utf-8") == cli(
            f"derive --theory mfa --format {style}"
        ).out
    answer = cli("derive --theory mfa --json -o", tmp_path / "forms.json").json
    assert json.loads((tmp_path / "forms.json").read_text(encoding="utf-8")) == answer


@pytest.mark.parametrize(
    ("options", "option"),
    [
        ("--k 4 --q 5", "--q"),
        ("--q 0", "--q"),
        ("--q 2.5", "--q"),
        ("--q 41", "--q"),
        ("--k 0.5", "--k"),
        ("--k inf", "--k"),
        ("--k 1e999999999", "--k"),
        ("--k 1e400", "--k"),
        ("--r nan", "--r"),
        ("--r -0.1", "--r"),
        ("--r 1.0000000000000000000001", "--r"),
        ("--r 1/0", "--r"),
        ("--r 0.1,0.2", "--r"),
        ("--r 1e-300", "--r"),
        ("--r sqrt(2)", "--r"),
        ("--theory ame", "--theory"),
        ("--theory best", "--theory"),
        ("--rule unknown", "--rule"),
        ("--p 0.1", "--p"),
        ("--digits 20", "--digits"),
        ("--q 4 --digits 0", "--digits"),
        ("--format html", "--format"),
        ("--format latex --json", "--format"),
    ],
)
def test_bad_input(cli, options, option):
    outcome = cli(f"derive {options}")
    assert (outcome.status, outcome.out) == (2, "")
    assert option in outcome.err


def test_refusal_leaves_the_output_file_alone(cli, tmp_path):
    kept = tmp_path / "kept.md"
    kept.write_text("mine")
    assert cli("derive --format latex -o", kept).status == 2
    assert cli("derive --k 3 --q 4 -o", kept).status == 2
    assert cli("derive -o", tmp_path / "missing" / "forms.md").status == 2
    assert cli("derive -o", tmp_path / "forms.pdf").status == 2
    assert kept.read_text() == "mine"
    assert list(tmp_path.iterdir()) == [kept]
