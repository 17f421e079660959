"""Printed formulas fit their width, and their named parts give back the whole formula."""

import re
import sys

import pytest
import sympy

import pairapprox as pa
from montecarlo.errors import InputError
from pairapprox.symbolic.readable import name_parts

A = sympy.Symbol("A")  # which a named part must not be taken for
POINT = {"k": 23, "q": 6, "r": "1/13", "p": "2/29", "theta": "5/17", "xi": "7/19", "m": "3/11"}
CASES = {
    "symbolic": {},
    "numeric": {"k": 20, "q": 4},
    "majority": {"rule": pa.MajorityVote(), "k": 7},
    "threshold": {"rule": pa.ThresholdQVoter(5, 4), "theory": "hpa"},
    "biased": {"rule": pa.BiasedQVoter(3), "theory": "mfa"},
    "own": {"rule": pa.Rule((1 - A) * pa.panel(3, 3) + A * (1 - pa.symbols.s / 3) / 2), "theory": "mfa"},
}


def read_back(text):
    """Each result's formula, parsed from the printed lines, with its parts put in."""
    found = {}
    for block in text.split("\n\n"):
        if formula := re.search(
            r"^(\w+\.\w+):.*?\n    = (.*?)(?=\n    (?!where|≈)\S|\Z)", block, re.M | re.S
        ):
            whole = re.sub(r"≈ \S+", "", formula[2].replace("where", ""))
            outer, *parts = re.split(r"(\w+) = ", " ".join(whole.split()))
            value = parse(outer)
            for name, part in zip(parts[::2], parts[1::2], strict=True):
                assert value.has(sympy.Symbol(name))
                value = value.xreplace({sympy.Symbol(name): parse(part)})
            found[formula[1]] = value
    return found


def parse(text):
    if cases := re.fullmatch(r"(.*) if (.*); (.*) otherwise", text):
        text = f"Piecewise(({cases[1]}, {cases[2]}), ({cases[3]}, True))"
    return sympy.sympify(text)


@pytest.mark.mostly_long
@pytest.mark.parametrize("width", [40, 80])
@pytest.mark.parametrize("case", CASES)
def test_the_printed_lines_fit_and_give_back_each_formula(case, width):
    forms = pa.closed_forms(**CASES[case])
    text = forms.format("text", width)
    assert max(map(len, text.splitlines())) <= width
    assert re.search(r"where \w+ = ", text)
    printed = read_back(text)
    assert printed.keys() == {name for name, value in forms.items() if value is not None}
    for name, value in printed.items():
        assert value.free_symbols == forms[name].free_symbols
        point = {
            one: sympy.Rational(POINT.get(one.name, f"{len(one.name)}/31")) for one in value.free_symbols
        }
        ours, true = (one.xreplace(point).evalf(40) for one in (value, forms[name]))
        assert abs(ours - true) <= 1e-30 * abs(true), name


def test_parts_are_named_only_where_a_formula_is_too_long():
    whole = pa.closed_forms("mfa")["mfa.p_of_xi"]
    assert name_parts(whole, [], 200) == (whole, [])
    outer, [(name, part)] = name_parts(whole, [], 70)
    assert outer.xreplace({name: part}) == whole
    assert len(str(outer) + str(part)) < 0.7 * len(str(whole))


def test_the_command_fits_a_terminal_and_keeps_json_whole(cli, monkeypatch):
    monkeypatch.setenv("COLUMNS", "50")
    assert max(map(len, cli("derive --theory mfa").out.splitlines())) > 70  # a pipe
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    assert max(map(len, cli("derive --theory mfa").out.splitlines())) <= 50
    results = cli("derive --theory mfa --json").json["results"]
    assert results["mfa.p_of_xi"] == str(pa.closed_forms("mfa")["mfa.p_of_xi"])


def test_typeset_formulas_have_the_same_parts():
    forms = pa.closed_forms("mfa")
    for style in ("markdown", "latex"):
        assert "p(\\xi) &= \\frac{A}{A + \\xi - \\frac{1}{2}} \\\\\nA &= " in forms.format(style)
    with pytest.raises(InputError, match="width"):
        forms.format("text", 10)
