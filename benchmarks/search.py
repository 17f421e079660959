"""How often the bar of `locate_transition` covers the exact transition of the complete graph, and its cost.

With `--share` the varied parameter is a share of zealots, for which no branch is traced.
"""

import argparse
import time

import numpy as np
import sympy

import montecarlo
from pairapprox import Mixture, QVoter, Zealot

z = sympy.Symbol("z")
CROWD = Mixture({"voter": (1 - z, QVoter(2)), "up": (z / 2, Zealot(1)), "down": (z / 2, Zealot(-1))})
GUESSES = 0.5, 1.0, 1.8  # as multiples of the exact value


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=18)
    parser.add_argument("--share", action="store_true")
    options = parser.parse_args()
    scores, errors, began = [], [], time.process_time()
    for seed in range(options.runs):
        q = 2 + seed // len(GUESSES) % 3
        request = {"rule": QVoter(q)}
        exact = (q - 1) / (q - 1 + 2 ** (q - 1))
        if options.share:
            request, exact = {"rule": CROWD, "vary": "z", "parameters": {"p": 0.1}}, 7 / 18
        found = montecarlo.locate_transition(
            ensemble_of_size=montecarlo.Complete,
            guess=exact * GUESSES[seed % len(GUESSES)],
            sizes=[128, 512],
            effort=0.1,
            seed=seed,
            jobs=1,
            **request,
        )
        scores.append((found.p - exact) / found.p_err)
        errors.append(found.p_err / exact)
        print(
            f"{found.kind} {found.p:.4f} ± {found.p_err:.4f}; exact {exact:.4f}; {found.equilibrated}",
            flush=True,
        )
    misses = np.multiply(scores, errors)
    print(f"within one error: {np.sum(np.abs(scores) < 1)}, within two: {np.sum(np.abs(scores) < 2)}")
    print(f"median error {np.nanmedian(errors):.2%}, rms miss {np.sqrt(np.nanmean(misses**2)):.2%}")
    print(f"{(time.process_time() - began) / options.runs:.1f} s for each of {options.runs} searches")


if __name__ == "__main__":
    main()
