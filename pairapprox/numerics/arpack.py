"""ARPACK with repeatable results."""

import inspect
from typing import Any

import numpy as np
import scipy.sparse.linalg

# From SciPy 1.17 ARPACK draws its restarts from a generator, which is unseeded unless one is passed.
_TAKES_GENERATOR = "rng" in inspect.signature(scipy.sparse.linalg.eigs).parameters


def eigs(operator: Any, count: int, **options: Any) -> Any:
    """Return what `scipy.sparse.linalg.eigs` returns, from a seeded first vector and seeded restarts."""
    generator = np.random.default_rng(0)
    if options.get("v0") is None:
        options["v0"] = generator.standard_normal(operator.shape[0])
    if _TAKES_GENERATOR:
        options["rng"] = generator
    return scipy.sparse.linalg.eigs(operator, count, **options)
