"""The complete graph at r = 0: the exact chain, and the simulation by counts, beside their targets.

    python benchmarks/complete.py [--smoke]

Kernels are compiled, or loaded, at a toy size before the clock starts.
"""

import argparse
import resource  # not on Windows
import sys
import time
import warnings

import numpy as np
import sympy

import montecarlo
import pairapprox
from montecarlo.engines import Dynamics, EngineChoice, draw_bundle
from montecarlo.exact import BirthDeathChain
from montecarlo.rule import AgentModel, Values

CHAIN_SECONDS, SWEEPS, SIMULATION_SECONDS, GIGABYTES = 2, 60, 60, 1
VOTER, NOISE, Z = pairapprox.QVoter(4), 0.2, sympy.Symbol("z")
CROWD = pairapprox.Mixture(
    {"voter": (1 - Z, VOTER), "up": (Z / 2, pairapprox.Zealot(1)), "down": (Z / 2, pairapprox.Zealot(-1))}
)
MODELS: dict[str, tuple[AgentModel, Values]] = {
    "q-voter": (VOTER, NOISE),
    "with zealots": (CROWD, {"p": NOISE, "z": 0.1}),
}


def verdict(value: float, limit: float, unit: str) -> str:
    return f"{value:.2f} {unit}, limit {limit} {unit} at N=1000000: {'met' if value < limit else 'MISSED'}"


def chain_seconds(model: AgentModel, n: int, values: Values) -> float:
    """Return the time for P(m) and its moments, an exit probability, and the lifetime of order."""
    begin = time.perf_counter()
    chain = BirthDeathChain(model, n, values)
    chain.averages()
    chain.exit_probability(0.01, -0.5, 0.5)
    chain.log_passage_time("ordered", 0, np.inf)
    return time.perf_counter() - begin


def simulate(n: int) -> tuple[float, float]:
    """Return the seconds that the sweeps of all samples take, and their mean |m|."""
    begin = time.perf_counter()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", montecarlo.EquilibrationWarning)  # the window is short on purpose
        lengths = {"transient": SWEEPS // 2, "sweeps": SWEEPS // 2}
        data = montecarlo.simulate(
            VOTER, montecarlo.Complete(n), NOISE, start="ordered", seed=1, progress=False, **lengths
        )
    return time.perf_counter() - begin, data.m_abs.item()


def nanoseconds_per_update(model: AgentModel, n: int, values: Values, updates: int) -> float:
    seed, sweeps = np.random.SeedSequence(1), max(updates // n, 1)
    options = {"start": "ordered", "values": values, "graph_seed": seed, "seed": seed}
    bundle = draw_bundle(EngineChoice("counts", 1), Dynamics(model), montecarlo.Complete(n), **options)
    bundle.advance(values, 5)
    begin = time.perf_counter()
    bundle.measure(values, sweeps)
    return 1e9 * (time.perf_counter() - begin) / (sweeps * n)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--smoke", action="store_true", help="toy sizes, to check that the script runs")
    n = 2000 if parser.parse_args().smoke else 10**6
    simulate(1500)
    seconds, m = simulate(n)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    print(f"{SWEEPS} sweeps of the default samples at N={n}: {verdict(seconds, SIMULATION_SECONDS, 's')}")
    print(f"  peak memory {verdict(peak / 1e9, GIGABYTES, 'GB')}")
    print(f"  |m| = {m:.5f}, exactly {BirthDeathChain(VOTER, n, NOISE).averages()['m_abs']:.5f}", flush=True)
    for name, (model, values) in MODELS.items():
        chain_seconds(model, 100, values)
        print(f"Exact chain, {name}, N={n}: {verdict(chain_seconds(model, n, values), CHAIN_SECONDS, 's')}")
        costs = {size: nanoseconds_per_update(model, size, values, 50 * n) for size in (n // 100, n, 10 * n)}
        print(
            "  by counts:", ", ".join(f"{cost:.1f} ns an update at N={size}" for size, cost in costs.items())
        )


if __name__ == "__main__":
    main()
