"""A parameter's or kind's name either works, or is refused before anything is computed."""

import dataclasses
import inspect

import networkx as nx
import pytest
import sympy

import montecarlo as mc
import pairapprox as pa
from montecarlo import InputError
from montecarlo.runs.coordinator import Coordinator
from pairapprox import results
from pairapprox.symbols import k, p, q, x
from tests.montecarlo.runs.support import short_runs

GRAPHS = mc.RandomRegular(16, 4)
SHORT = {"transient": 2, "sweeps": 8, "seed": 1, "engine": "literal", "progress": False}


def rule_with(name):
    share = sympy.Symbol(name)
    return pa.Rule((1 - p) * (1 - share / 2) * pa.panel(2, 2) + p / 2, defaults={name: 0.3})


@pytest.fixture
def forbid_work(monkeypatch):
    def forbid():
        monkeypatch.setattr(Coordinator, "run", lambda _: pytest.fail("a simulation began"))
        monkeypatch.setattr(pa.MFA, "states", lambda *_, **__: pytest.fail("a theory began"))

    return forbid


def test_no_parameter_has_the_name_of_an_argument_beside_it():
    methods = [one for owner in (pa.Rule, pa.SHPA, pa.AME, pa.NodePA, pa.TwoStar) for one in _methods(owner)]
    names = set()
    for function in (*methods, pa.closed_forms):
        arguments = inspect.signature(function).parameters.values()
        if any(one.kind == one.VAR_KEYWORD for one in arguments):
            names |= {
                one.name for one in arguments if one.kind in (one.POSITIONAL_OR_KEYWORD, one.KEYWORD_ONLY)
            }
    assert {"self", "vary", "digits"} < names
    for name in names - {"p", "q", "k"}:
        with pytest.raises(InputError, match=f"cannot be called {name}, which results or arguments use"):
            rule_with(name)


def _methods(owner):
    return [one for name, one in inspect.getmembers(owner, inspect.isfunction) if not name.startswith("__")]


@pytest.mark.parametrize(
    "record", [results.Transition, results.Segment, results.Line, results.SpecialPoint, results.Region]
)
def test_no_varied_parameter_hides_behind_a_field(record):
    for name in {one.name for one in dataclasses.fields(record)} - {"p"}:
        with pytest.raises(InputError, match=f"called {name}|their own {name}"):
            pa.MFA(rule_with(name)).phase_diagram(plane={name: (0, 1), "p": None})


@pytest.mark.long
@short_runs
def test_no_parameter_has_the_name_of_a_column_of_a_comparison(forbid_work):
    graphs, rule = mc.Complete(16), rule_with("h")
    table = pa.compare(pa.MFA(rule), mc.simulate(rule, graphs, 0.1, **SHORT))
    columns = [name for name in table.variables if name.startswith(("mfa", "exact", "tau"))]
    assert {"mfa", "mfa_active", "exact_m2", "tau"} < set(columns)
    forbid_work()
    for name in columns:
        with pytest.raises(InputError, match=f"its own (column )?{name};"):
            pa.validate(rule_with(name), graphs, 0.1, theories="mfa", **SHORT)
    with pytest.raises(InputError, match="its own column mfa"):
        pa.evolve(rule_with("mfa"), graphs, 0.1, time=[0, 1], theories="mfa")


@pytest.mark.filterwarnings("ignore:.*close a loop")
def test_a_name_that_only_some_results_use_is_refused_by_those(forbid_work):
    forbid_work()
    network, scanned = nx.random_regular_graph(4, 16, seed=1), {"order": [0.1, 0.2]}
    with pytest.raises(InputError, match="its own order"):
        pa.validate(rule_with("order"), network, 0.1, parameters=scanned, theories="node")
    camps = mc.Communities(32, k=4, mixing=0.1)
    with pytest.raises(InputError, match="their own mode"):
        pa.SHPA(rule_with("mode"), degrees=camps).transitions(p=0.1, vary={"mode": (0, 1)})


@pytest.mark.parametrize("name", ["mfa", "phase", "mode", "order", "c", "tilt"])
def test_elsewhere_such_a_name_works(name):
    (found,), (expected,) = (
        pa.MFA(rule_with(one), k=4).transitions(r=0, p=0.1, vary={one: (0, 1.9)}) for one in (name, "h")
    )
    assert getattr(found, name) == pytest.approx(expected.h)


def test_a_symbolic_q_is_refused_with_the_cause(forbid_work):
    forbid_work()
    rate = (1 - p) * (x / k) ** q + p / 2
    for call in (
        lambda: pa.Rule(rate, defaults={"q": 2}),
        lambda: pa.SHPA(pa.Rule(rate), k=4).states(r=0, p=0.1, q=2),
        lambda: pa.SHPA(pa.Rule(rate), k=4).transitions(r=0, p=0.1, vary={"q": (1, 2)}),
        lambda: mc.simulate(pa.Rule(rate), GRAPHS, 0.1),
        lambda: mc.simulate(pa.Rule(rate), GRAPHS, 0.1, parameters={"q": 2}),
        lambda: pa.validate(pa.Rule(rate), GRAPHS, 0.1, parameters={"q": 2}),
    ):
        with pytest.raises(InputError, match="q is the size of a panel"):
            call()


@pytest.mark.parametrize("name", ["node", "abs", "bin", "group1", "node_err"])
def test_a_kind_whose_m_has_the_name_of_a_result_is_refused(name):
    with pytest.raises(InputError, match=f"their own m_{name}"):
        pa.Mixture({name: (0.5, pa.QVoter(2)), "other": (0.5, pa.QVoter(3))})


def test_a_kind_is_not_taken_for_a_group():
    def transitions(first, second):
        crowd = pa.Mixture({first: (0.5, pa.QVoter(2)), second: (0.5, pa.QVoter(3))})
        return [(one.kind, one.values, one.p) for one in pa.MFA(crowd).transitions(r=0)]

    assert transitions("group_a", "group_b") == transitions("a", "b")
