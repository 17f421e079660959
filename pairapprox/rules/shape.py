"""What a rule's table of rates shows, however the rule is written or named."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
from scipy.special import binom

from pairapprox.rules.agent import PROBED_VALUE
from pairapprox.rules.rule import Rule

LARGEST_DEGREE = 200  # at which a table is looked at; five times the largest built-in panel
FAINT = 1e-30  # for 0, at which a rate may be undefined
FLAT = 1e-9  # a rate that varies by less than this share is constant but for rounding
BENT = 1e-4  # in an energy; rounding stays below this even in 1 − tanh
JUMP = 0.49  # of a rate's range; a majority rule that tosses a coin at a tie jumps twice by a half


class Panel(NamedTuple):
    """The size of a unanimous panel, and whether the rate has just its spread or somewhat more."""

    size: int
    exact: bool


def equivalent_panel(rule: Rule, degree: float, values: Mapping[str, float]) -> Panel:
    """Return the largest unanimous panel whose rate is spread no more widely, in a disordered graph.

    The spread is ⟨f²⟩/⟨f⟩² without the noise. Where it is large, most flips come from rare neighbourhoods,
    which flipping uses up, so that links are no longer active independently.
    """
    whole = _tabulated_degree(rule, degree)
    spreads = [_spread(rates) for rates in _responses(rule, whole, values)]
    if not spreads:
        return Panel(0, exact=True)
    sizes = np.arange(1, whole + 1)[:, None]
    panels = binom(np.arange(whole + 1), sizes) / binom(whole, sizes)
    excess = np.log(_spread(panels) / max(spreads))
    return Panel(int((excess < FLAT).sum()), exact=bool((abs(excess) < FLAT).any()))


def turns(rule: Rule, degree: float, values: Mapping[str, float]) -> bool:
    """Return whether the rate both rises and falls with the number of active links."""
    steps = [np.diff(rates) for rates in _responses(rule, _tabulated_degree(rule, degree), values)]
    return any(step.min() < -FLAT and step.max() > FLAT for step in steps)


def jumps(rule: Rule, degree: float, values: Mapping[str, float]) -> set[str]:
    """Return where one more active link decides the rate: at the "majority", or at another "threshold".

    The first and the last link do not count, as any contagion is steep there. Nor does a panel, which is
    smooth once it is a third of the links.
    """
    whole, found = _tabulated_degree(rule, max(degree, 3 * rule.min_degree)), set()
    for rates in _responses(rule, whole, values):
        for before in np.flatnonzero(abs(np.diff(rates)) > JUMP):
            if 0 < before < whole - 1:
                found.add("majority" if abs(2 * before + 1 - whole) <= 1 else "threshold")
    return found


def has_detailed_balance(rule: Rule) -> bool:
    """Return whether a flip and its reverse have the ratio of an Ising model's Boltzmann factors.

    It is tested at ordinary values of the parameters, since at extreme ones the rates underflow.
    """
    degree = rule.min_degree + 8  # well above the size of a panel, which on all links may be in balance
    ordinary = dict.fromkeys(rule.parameter_names, PROBED_VALUE)
    if "T" in ordinary:
        ordinary["T"] = degree
    up, down = _table(rule, degree, ordinary)
    with np.errstate(all="ignore"):
        energy = np.log(up / down[::-1])
        return bool((abs(np.diff(energy, 2)) < BENT).all())  # linear in the number of active links


def _tabulated_degree(rule: Rule, degree: float) -> int:
    return max(min(round(degree), LARGEST_DEGREE), rule.min_degree, 1)


def _table(rule: Rule, degree: int, values: Mapping[str, float]) -> np.ndarray:
    """The rates of both spins; NaN at values that the rule does not take, which nobody may ever ask for."""
    try:
        return rule.spin_rates(degree, values)
    except (ValueError, ArithmeticError):
        return np.full((2, degree + 1), np.nan)


def _responses(rule: Rule, degree: int, values: Mapping[str, float]) -> Iterator[np.ndarray]:
    """The rates of either spin that depend on x, scaled to run from 0 to 1, across the noise.

    A parameter that has neither a value nor a default is taken to be nearly 0, and then ordinary.
    """
    noises: list[dict[str, float]] = [{}]
    if rule.noise is not None:
        noises = [{"p": FAINT}, {"p": PROBED_VALUE}, {"p": 1.0}] if rule.noise.name == "p" else [{"T": 1.0}]
    for noise in noises:
        known = rule.defaults | dict(values) | noise
        unknown = [name for name in rule.parameter_names if name not in known]
        for guess in (FAINT, PROBED_VALUE) if unknown else (FAINT,):
            for rates in _table(rule, degree, known | dict.fromkeys(unknown, guess)):
                if np.ptp(rates) > FLAT * rates.max():
                    yield (rates - rates.min()) / np.ptp(rates)


def _spread(rates: np.ndarray) -> np.ndarray:
    """⟨f²⟩/⟨f⟩² along the last axis, with each link active half of the time."""
    degree = rates.shape[-1] - 1
    chances = binom(degree, np.arange(degree + 1)) / 2.0**degree
    return (rates**2 @ chances) / (rates @ chances) ** 2
