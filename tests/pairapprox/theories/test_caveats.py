"""Caveats follow from a rule's rates and a closure's assumptions, whatever they are called."""

import warnings

import numpy as np
import pytest
import sympy
from sympy.utilities.lambdify import implemented_function

import montecarlo
import pairapprox as pa
from pairapprox import AME, HPA, MFA, SHPA, Degrees, QVoter, Rule, TheoryWarning, panel
from pairapprox.symbols import T, k, p, s, x

pytestmark = pytest.mark.filterwarnings("ignore::pairapprox.TheoryWarning")

WATTS = Rule(sympy.Piecewise((1, (s < 0) & (x > 0.18 * k)), (0, True)), name="Watts")
SPARSE, BROAD = Degrees.poisson(2), Degrees.power_law(2.2, 3, 40)
BUILT_IN = [
    QVoter(6),
    pa.AnticonformistQVoter(4),
    pa.GeneralizedAnticonformistQVoter(2, 6),
    pa.RepetitionQVoter(8),
    pa.ThresholdQVoter(8, 7),
    pa.BiasedQVoter(8),
    pa.MassMediaQVoter(6),
    pa.MajorityVote(),
    pa.InertialMajorityVote(),
    pa.QNeighborIsing(4),
    pa.Glauber(),
    pa.SIS(),
]


def warned(action):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        action()
    return [str(one.message) for one in caught if one.category is TheoryWarning]


@pytest.mark.parametrize("rule", BUILT_IN, ids=repr)
def test_a_copy_of_a_rule_has_its_caveats(rule):
    copy = Rule(rule.rate, min_degree=rule.min_degree, defaults=rule.defaults)
    for degrees in (Degrees.regular(10), BROAD):
        assert SHPA(copy, degrees=degrees).caveats == SHPA(rule, degrees=degrees).caveats


@pytest.mark.parametrize(
    "unanimous",
    [
        panel(6, 6),
        sympy.prod((x - taken) / (k - taken) for taken in range(6)),
        sympy.Piecewise((0, x < 6), (panel(6, 6), True)),
    ],
    ids=["panel", "product", "piecewise"],
)
def test_a_panel_is_known_however_it_is_written(unanimous):
    (caveat,) = SHPA(Rule((1 - p) * unanimous + p / 2), 10).caveats
    assert [caveat] == SHPA(QVoter(6), 10).caveats
    assert caveat.startswith("k = 10 is comparable with q = 6, where")


def test_a_majority_is_known_however_it_is_written():
    sign = implemented_function("side", np.sign)
    for side in (sign(2 * x - k), sympy.tanh(50 * (2 * x - k))):
        (caveat,) = SHPA(Rule((1 + (1 - 2 * p) * side) / 2), degrees=BROAD).caveats
        assert "majority vote on widely differing degrees" in caveat


def test_detailed_balance_is_known_without_a_temperature():
    heat_bath = Rule((1 - sympy.tanh(sympy.Symbol("beta") * (k - 2 * x))) / 2)
    for degrees in (SPARSE, BROAD):
        assert not warned(lambda: SHPA(heat_bath, degrees=degrees).field(beta=3))  # noqa: B023
    cooled = Rule(pa.MajorityVote().rate.subs(p, sympy.exp(-1 / T) / 2))
    assert SHPA(cooled, degrees=BROAD).caveats == SHPA(pa.MajorityVote(), degrees=BROAD).caveats != []


@pytest.mark.parametrize("theory", [MFA, HPA, SHPA, AME])
def test_a_closure_under_another_name_keeps_its_caveats(theory):
    renamed = type("Mine", (theory,), {"name": "mine"})
    (caveat,) = theory(QVoter(8), 10).caveats
    assert renamed(QVoter(8), 10).caveats == [
        caveat.replace(f"the {theory.name.upper()} may", "the MINE may")
    ]


def test_a_renamed_mean_field_has_no_artefact_of_the_pair_approximations():
    theory = type("Mine", (MFA,), {"name": "mine"})(pa.MajorityVote(), degrees=Degrees([1, 2], [0.3, 0.7]))
    assert not theory.transitions(0).doubts


@pytest.mark.parametrize(
    ("rule", "degree"),
    [
        (QVoter(4), 12),
        (QVoter(8), 32),
        (pa.MajorityVote(), 3),
        (pa.MajorityVote(), 8),
        (pa.QNeighborIsing(4), 5),
        (pa.QNeighborIsing(8), 10),
        (pa.ThresholdQVoter(8, 6), 16),
        (pa.RepetitionQVoter(3), 8),
        (pa.Metropolis(), 4),
    ],
    ids=repr,
)
@pytest.mark.long
def test_no_caveat_where_the_ame_confirms_the_pair_approximation(rule, degree):
    theory = SHPA(rule, degree)
    assert not theory.caveats
    coarse, fine = theory.transitions(0), AME(rule, degree).transitions(0)
    assert [one.kind for one in coarse] == [one.kind for one in fine]
    assert [one.p for one in coarse] == pytest.approx([one.p for one in fine], rel=0.05)


@pytest.mark.parametrize(
    ("rule", "degree"),
    [
        (QVoter(12), 36),
        (pa.AnticonformistQVoter(4), 12),
        (pa.RepetitionQVoter(8), 6),
        (pa.ThresholdQVoter(8, 7), 10),
        (Rule(sympy.Piecewise((1 - p, 4 * x > 3 * k), (p, True))), 10),
    ],
    ids=repr,
)
@pytest.mark.long
def test_a_caveat_where_the_ame_refutes_it(rule, degree):
    theory = SHPA(rule, degree)
    assert theory.caveats
    coarse, fine = (
        next(one.p for one in each.transitions(0) if one.kind == "pitchfork")
        for each in (theory, AME(rule, degree))
    )
    assert abs(coarse / fine - 1) > 0.05


def test_a_caveat_that_hangs_on_a_value_comes_with_the_question():
    nonlinear = SHPA(pa.NonlinearNoisyVoter(), 10)
    assert not nonlinear.caveats
    assert not warned(lambda: nonlinear.field(p=0.1, alpha=2))
    assert warned(lambda: nonlinear.field(p=0.1, alpha=8)) == SHPA(pa.RepetitionQVoter(8), 10).caveats != []
    assert warned(lambda: SHPA(QVoter(6)).field(p=0.1, k=10)) == SHPA(QVoter(6), 10).caveats
    assert warned(lambda: SHPA(QVoter(6)).transitions(p=0.1, vary={"k": (10, 50)}))
    assert not warned(lambda: SHPA(QVoter(6)).field(p=0.1, k=50))


def test_advice_never_names_a_theory_that_is_in_doubt():
    for rule, degrees, trusted in [
        (QVoter(6), Degrees.regular(10), True),
        (QVoter(8), Degrees.regular(10), False),
        (pa.OriginalQVoter(2), SPARSE, False),
        (WATTS, Degrees.poisson(4), True),
    ]:
        assert (not AME(rule, degrees=degrees).caveats) == trusted
        assert ("--theory ame" in SHPA(rule, degrees=degrees).caveats[-1]) == trusted
    assert SHPA(pa.MajorityVote(), degrees=SPARSE).caveats[0].endswith("at low noise on the simulation")


@pytest.mark.parametrize("theory", [MFA, HPA, SHPA])
def test_a_false_cascade_is_told(theory):
    (caveat,) = warned(lambda: theory(WATTS, 10))
    assert "threshold" in caveat
    assert caveat.endswith("false cascade; rely on the AME (--theory ame)")
    made = theory(WATTS, 10)
    (doubt,) = warned(lambda: made.trajectory(times=[0, 100], start=-0.998))
    assert "m is 1.000 at time 100, but -0.998 in the finer AME" in doubt
    assert not warned(lambda: made.trajectory(times=[0, 100], start=-0.6))  # a true cascade


def test_the_ame_has_no_cascade_from_a_small_seed():
    # On a tree a node is up in the end if it was a seed, or if two of its neighbours turn up without it.
    def reached(links, chance):
        return 0.001 + 0.999 * (1 - (1 - chance) ** links - links * chance * (1 - chance) ** (links - 1))

    chance = 0.0
    for _ in range(100):
        chance = reached(9, chance)
    theory = AME(WATTS, 10)
    assert not theory.caveats
    final = theory.trajectory(times=[100], start=-0.998).m.item()
    assert final == pytest.approx(2 * reached(10, chance) - 1, abs=1e-8)


def test_the_node_theory_judges_the_rate_too():
    graph = montecarlo.RandomRegular(1000, k=10).draw(np.random.default_rng(1))
    copy = Rule((1 - p) * panel(6, 6) + p / 2)
    assert pa.NodePA(copy, graph).caveats == pa.NodePA(QVoter(6), graph).caveats != []
    assert "threshold" in pa.NodePA(WATTS, graph).caveats[0]


@pytest.mark.parametrize("theory", [MFA, HPA, SHPA])
def test_a_course_with_the_right_outcome_raises_no_alarm(theory):
    assert not warned(lambda: theory(QVoter(4), 20).trajectory(p=0.1, times=range(100)))
    assert not warned(lambda: theory(pa.SIS(), 10).trajectory(beta=0.6, mu=0.2, times=range(60), start=-0.99))


@pytest.mark.long
def test_the_command_tells_of_a_false_cascade(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    warnings.simplefilter("default", TheoryWarning)
    file = tmp_path / "cascade.py"
    file.write_text(
        "import sympy, pairapprox\nfrom pairapprox.symbols import k, s, x\n"
        "rule = pairapprox.Rule(sympy.Piecewise((1, (s < 0) & (x > 0.18 * k)), (0, True)))\n"
    )
    told = cli(f"evolve --rule {file} --k 10 --start -0.998 --time 0:100:6 --n 1000 --samples 2 --seed 1").err
    for name in ("MFA", "HPA", "SHPA"):
        assert f"where the {name} may misplace" in told
        assert f"{name} at r = 0: m is 1.000 at time 100, but -0.998 in the finer AME" in told
