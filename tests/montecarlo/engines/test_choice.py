import pickle
import tracemalloc

import numpy as np
import pytest

from montecarlo import Complete, ErdosRenyi, InputError, RandomRegular, simulate
from montecarlo.engines import ENGINES, bundle_memory, engines_by_width, format_1_engines, seconds_per_sweep
from montecarlo.engines.choice import EngineChoice, choose_engine
from montecarlo.engines.costs import flip_fraction
from montecarlo.engines.interface import Dynamics
from montecarlo.engines.literal import LiteralEngine
from tests.montecarlo.engines.harness import LITERAL, NARROW, REJECTION_FREE, WIDE, bundle_of
from tests.montecarlo.rules import Glauber, QVoter

GRAPH = RandomRegular(10_000, 20, 0.2)


@pytest.mark.parametrize(
    ("wanted", "lanes"), [(None, 512), (1, 64), (64, 64), (65, 128), (200, 256), (9999, 512)]
)
def test_the_word_is_the_narrowest_that_holds_the_samples(wanted, lanes):
    choice = choose_engine("auto", Dynamics(QVoter(4)), GRAPH, [0.11], wanted)
    assert pickle.loads(pickle.dumps(choice)) == EngineChoice("bitparallel", lanes)


def test_auto_is_rejection_free_only_if_nearly_all_attempts_fail_at_every_p():
    assert choose_engine("auto", Dynamics(QVoter(14)), GRAPH, [1e-5]) == REJECTION_FREE
    assert choose_engine("auto", Dynamics(QVoter(14)), GRAPH, [1e-5, 0.1]) == WIDE
    assert choose_engine("auto", Dynamics(QVoter(14), "shuffled"), GRAPH, [1e-5]) == WIDE
    assert choose_engine("auto", Dynamics(QVoter(2)), GRAPH, [0.1], 1) == NARROW


def test_a_run_begins_with_the_widest_word_unless_its_graph_is_tiny():
    assert engines_by_width("auto", Dynamics(QVoter(4)), GRAPH, [0.11]) == (WIDE,) * 3
    tiny = engines_by_width("auto", Dynamics(QVoter(4)), RandomRegular(32, 6), [0.11])
    assert [choice.lanes for choice in tiny] == [64, 256, 512]


@pytest.mark.parametrize(
    ("rule", "ensemble", "p", "released"),
    [
        (QVoter(4), GRAPH, 0.11, [64, 256, 512]),
        (QVoter(4), RandomRegular(10**6, 20, 0.2), 0.11, [64, 128, 128]),
        (QVoter(12), RandomRegular(10**4, 20), 8e-3, [1, 1, 1]),
        (QVoter(12), RandomRegular(10**4, 20), 9e-3, [64, 256, 512]),
        (Glauber(), Complete(2000), 2000, [64, 256, 512]),
    ],
)
def test_a_stored_run_of_format_1_keeps_the_lanes_of_its_release(rule, ensemble, p, released):
    assert [choice.lanes for choice in format_1_engines("auto", Dynamics(rule), ensemble, [p])] == released


def test_a_million_nodes_fit_in_two_gigabytes():
    dynamics, large = Dynamics(QVoter(4), replicas=2), RandomRegular(10**6, 20, 0.2)
    choice = choose_engine("auto", dynamics, large, [0.11])
    assert choice == WIDE
    assert choose_engine("auto", dynamics, RandomRegular(10**7, 4), [0.11]) == NARROW
    assert bundle_memory(choice, dynamics, large) < 1e9
    assert seconds_per_sweep(choice, dynamics, large, 0.11) > 100 * seconds_per_sweep(
        choice, dynamics, GRAPH, 0.11
    )


@pytest.mark.parametrize("choice", [LITERAL, REJECTION_FREE, WIDE], ids=str)
@pytest.mark.parametrize(
    "ensemble", [RandomRegular(20_000, 20, 0.2), ErdosRenyi(40_000, 4), Complete(600, 0.5)], ids=str
)
def test_the_memory_estimate_is_a_close_upper_bound(choice, ensemble):
    dynamics = Dynamics(QVoter(3), replicas=2)

    def work():
        bundle = bundle_of(choice, dynamics, ensemble.draw(np.random.default_rng(0)), r=ensemble.r)
        return bundle.measure(0.1, 1), bundle.link_counts(), bundle.snapshot()

    work()  # compiling is not counted
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < bundle_memory(choice, dynamics, ensemble) < 4 * peak


def test_the_cost_model_knows_roughly_how_many_attempts_succeed():
    dynamics, ensemble = Dynamics(QVoter(6)), RandomRegular(2000, 10, 0.6)
    bundle = bundle_of(REJECTION_FREE, dynamics, ensemble.draw(np.random.default_rng(0)))
    bundle.advance(0.004, 2000)
    flipped = []
    for _ in range(500):
        before = bundle.spins()
        bundle.advance(0.004, 1)
        flipped.append(np.mean(bundle.spins() != before))
    assert flip_fraction(dynamics, ensemble, 0.004) == pytest.approx(np.mean(flipped), rel=0.5)


@pytest.mark.parametrize(
    ("name", "dynamics", "p", "parameter"),
    [
        ("fast", Dynamics(QVoter(4)), 0.1, "engine"),
        ("rejectionfree", Dynamics(QVoter(4), "shuffled"), 0.1, "engine"),
        ("auto", Dynamics(QVoter(21)), 0.1, "q"),
        ("literal", Dynamics(QVoter(4)), 1.1, "p"),
        ("auto", Dynamics(Glauber(), replicas=3), 2, "replicas"),
        ("auto", Dynamics(Glauber(), "parallel"), 2, "update"),
        ("auto", Dynamics(Glauber(), low_degree="skip"), 2, "low_degree"),
    ],
)
def test_a_bad_request_names_its_parameter(name, dynamics, p, parameter):
    with pytest.raises(InputError) as refusal:
        choose_engine(name, dynamics, GRAPH, [p])
    assert refusal.value.parameter == parameter


class Favoured(LiteralEngine):
    def precedence(self):
        return 3


@pytest.mark.filterwarnings("ignore:not equilibrated")
def test_a_new_engine_needs_only_a_line_in_the_table(monkeypatch):
    monkeypatch.setitem(ENGINES, "favoured", f"{__name__}:Favoured")
    dynamics, ensemble = Dynamics(QVoter(2)), RandomRegular(20, 4)
    assert choose_engine("auto", dynamics, ensemble, [0.1]) == EngineChoice("favoured", 1)
    data = simulate(QVoter(2), ensemble, 0.1, transient=4, sweeps=8, engine="favoured", seed=1, jobs=1)
    same = simulate(QVoter(2), ensemble, 0.1, transient=4, sweeps=8, engine="literal", seed=1, jobs=1)
    assert data.m2.item() == same.m2.item()
