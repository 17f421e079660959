"""The mean field and the signed pair approximation of any kinds of agents, with nothing from the package.

A model is a list of `Class`, each the nodes of one kind and one degree.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import brentq
from scipy.special import expit


class Class(NamedTuple):
    kind: int
    share: float  # of all nodes
    degree: float
    rate: Callable  # of (spin, θ, 1 − θ): the mean flip rate
    seen: Callable | None = None  # the same, seen from an active and from an inactive link


def tabulated(kind, share, table):
    """The class whose flip rates are table[spin is down, active links]."""
    degree = table.shape[1] - 1

    def mean(values, theta, rest):
        n = len(values) - 1
        return sum(math.comb(n, i) * theta**i * rest ** (n - i) * value for i, value in enumerate(values))

    def seen(spin, theta, rest):
        row = table[int(spin < 0)]
        return mean(row[1:], theta, rest), mean(row[:-1], theta, rest)

    return Class(kind, share, degree, lambda spin, *chances: mean(table[int(spin < 0)], *chances), seen)


def link_shares(classes):
    ends = np.array([one.share * (one.degree if one.degree < math.inf else 1) for one in classes])
    return ends / ends.sum()


def flips(classes, r, up, down):
    """The rates of up and of down nodes, if these shares of the links lead to up and to down spins."""
    against_up, with_up = (1 - r) * down + r * up, (1 - r) * up + r * down
    return (
        np.array([one.rate(1, against_up, with_up) + 0 * up for one in classes]),
        np.array([one.rate(-1, with_up, against_up) + 0 * up for one in classes]),
    )


def mean_field_states(classes, r):
    """Each steady state as (m, stable), and the least distance from a bifurcation that was met."""
    ends, nodes = link_shares(classes), np.array([one.share for one in classes])

    def excess(odds):  # the log-odds of the up spins that a field keeps up, less its own
        of_up, of_down = flips(classes, r, expit(odds), expit(-odds))
        with np.errstate(divide="ignore"):
            return np.log(ends @ (of_down / (of_up + of_down)) / (ends @ (of_up / (of_up + of_down)))) - odds

    def drift(c):
        of_up, of_down = flips(classes, r, ends @ c, ends @ (1 - c))
        return (1 - c) * of_down - c * of_up

    grid = np.concatenate(
        [-np.geomspace(60, 6.01, 200), np.linspace(-6, 6.001, 2000), np.geomspace(6.01, 60, 200)]
    )
    values = excess(grid)
    states, margin = [], abs(values[[0, -1]]).min()
    for i in np.flatnonzero(values[1:] * values[:-1] < 0):
        odds = brentq(excess, grid[i], grid[i + 1], xtol=1e-14)
        of_up, of_down = flips(classes, r, expit(odds), expit(-odds))
        c = of_down / (of_up + of_down)
        jacobian = [drift(c + 1e-40j * column).imag / 1e-40 for column in np.eye(len(c))]
        growth = np.linalg.eigvals(jacobian).real.max()
        states.append((nodes @ (2 * c - 1), growth < 0))
        margin = min(margin, abs(growth), 1e3 * expit(-abs(odds)))
    for spin, far in ((-1, values[0]), (1, values[-1])):
        if not flips(classes, r, (1 + spin) / 2, (1 - spin) / 2)[int(spin < 0)].any():
            returns = flips(classes, r, 0.5, 0.5)[int(spin > 0)].all()
            states.append((float(spin), bool(returns and spin * far > 0)))
    return sorted(states), margin


def pair_course(classes, r, start, times):
    """m at the times in the signed pair approximation, from independent spins."""
    ends, nodes = link_shares(classes), np.array([one.share for one in classes])
    kinds = np.array([one.kind for one in classes])
    count, size = kinds.max() + 1, len(classes)
    # links[near kind, near spin, far kind, far spin, sign], with up and + first
    active = np.array([[[0, 1], [1, 0]], [[1, 0], [0, 1]]])[None, :, None]

    def drift(_, state):
        spins, links = state[: 2 * size].reshape(size, 2), state[2 * size :].reshape(count, 2, count, 2, 2)
        present = np.maximum(links, 0)
        theta = (present * active).sum(axis=(2, 3, 4)) / (present.sum(axis=(2, 3, 4)) + 1e-300)
        change, seen, weight = np.zeros((size, 2)), np.zeros((count, 2, 2)), np.full((count, 2, 1), 1e-300)
        for i, one in enumerate(classes):
            for place, spin in enumerate((1, -1)):
                own = theta[one.kind, place]
                change[i] += np.array([-spin, spin]) * spins[i, place] * one.rate(spin, own, 1 - own)
                seen[one.kind, place] += (
                    ends[i] * max(spins[i, place], 0) * np.array(one.seen(spin, own, 1 - own))
                )
                weight[one.kind, place] += ends[i] * max(spins[i, place], 0)
        rates = (seen / weight)[:, :, None, None, None]
        lost = links * np.where(active, rates[..., 0], rates[..., 1])
        by_near = lost[:, ::-1] - lost
        return np.append(change, by_near + by_near.transpose(2, 3, 0, 1, 4))

    first = np.array([1 + start, 1 - start]) / 2
    at_ends = np.outer(np.bincount(kinds, ends), first)
    state = np.append(np.tile(first, size), np.einsum("as,bt,g->asbtg", at_ends, at_ends, [1 - r, r]))
    course = solve_ivp(drift, (0, times[-1]), state, "LSODA", times, rtol=1e-9, atol=1e-13).y
    return nodes @ (course[: 2 * size : 2] - course[1 : 2 * size : 2])
