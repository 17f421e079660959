"""Given the eight rates, the steady state of every block, and the sums over links that return those rates."""

import numpy as np

from montecarlo.jit import inlined, kernel
from pairapprox.continuation.arclength import Array
from pairapprox.numerics.ame.chain import eliminate, respond, stationary

RATES = 8  # indexed by 4 spin + 2 sign + active
BY_PARAMETER, BY_R, VALUE = 8, 9, 10  # columns of a sum, after its derivatives by the logarithms of the rates
NEGLIGIBLE = 1e-30  # a block with no weight above this is skipped
MOST_ANCHORS = 50
MOST_CANCELLATION = 1e5  # a derivative that has lost more than five digits is taken again
COMPLEX_STEP = 1e-12
_UNSIGNED = RATES + 1  # a block's column of responses to all fluxes, taken as inflows


@inlined
def _strides(links: np.ndarray) -> tuple[int, int]:
    """The smaller count runs fastest, after the spin, which keeps the band narrow."""
    return (2, 2 * links[0] + 2) if links[0] <= links[1] else (2 * links[1] + 2, 2)


@inlined
def _describe(links: np.ndarray) -> np.ndarray:
    """For each state: its links that vote for up and for down, by sign; then the place of its flip rate."""
    strides = _strides(links)
    states = np.empty((2 * (links[0] + 1) * (links[1] + 1), 5), np.int64)
    for plus in range(links[0] + 1):
        for minus in range(links[1] + 1):
            for spin in range(2):
                state = plus * strides[0] + minus * strides[1] + spin
                states[state, 0], states[state, 1] = plus, links[0] - plus
                states[state, 2], states[state, 3] = minus, links[1] - minus
                active = plus + minus if spin else links[0] + links[1] - plus - minus
                states[state, 4] = 2 * active + spin
    return states


@inlined
def _move(state: int, kind: int, strides: tuple[int, int]) -> tuple[int, int]:
    """When the neighbour behind a link of this kind (2 sign + vote) flips: its rate's index and the shift."""
    sign, vote = kind >> 1, kind & 1
    return 4 * (vote ^ sign) + 2 * sign + (vote ^ (state & 1)), (2 * vote - 1) * strides[sign]


@inlined
def _solve(
    states: np.ndarray, strides: tuple[int, int], flips: Array, rates: Array, anchor: int
) -> tuple[Array, Array, int]:
    """The probabilities of a block's states, its eliminated chain and the anchor. Real or complex."""
    size, width = len(states), max(strides[0], strides[1])
    weights, better = np.empty(size, rates.dtype), anchor
    for _ in range(MOST_ANCHORS):
        anchor, band = better, np.zeros((size, 2 * width + 1), rates.dtype)
        for state in range(size):
            band[state, width + (state ^ 1) - state] = flips[states[state, 4]]
            for kind in range(4):
                rate, shift = _move(state, kind, strides)
                band[state, width + shift] += states[state, kind] * rates[rate]
        eliminate(band, anchor)
        better = stationary(band, anchor, weights)
        if better == anchor:
            break
    total = 0.0 if better == anchor else np.nan
    for state in range(size):
        total += weights[state]
    scale = 1 / total
    for state in range(size):
        weights[state] *= scale
    return weights, band, anchor


@inlined
def _by_complex_steps(
    states: np.ndarray, strides: tuple[int, int], flips: Array, rates: Array, anchor: int, changes: Array
) -> None:
    """Slower than the response of the eliminated chain, but free of its cancellation."""
    most = states[0, 4] + states[1, 4]
    moved_flips, moved_rates = np.empty(most + 1, np.complex128), np.empty(RATES, np.complex128)
    for column in range(RATES + 1):
        for place in range(most + 1):
            moved_flips[place] = complex(
                flips[0, place], COMPLEX_STEP * flips[1, place] * (column == BY_PARAMETER)
            )
        for rate in range(RATES):
            moved_rates[rate] = complex(rates[rate], COMPLEX_STEP * rates[rate] * (column == rate))
        weights = _solve(states, strides, moved_flips, moved_rates, anchor)[0]
        for state in range(len(states)):
            changes[state, column] = weights[state].imag / COMPLEX_STEP


@inlined
def _steady_block(
    links: np.ndarray, states: np.ndarray, flips: Array, rates: Array, importance: float
) -> tuple[Array, Array]:
    """The probabilities of a block's states, and their derivatives by the log-rates and a parameter."""
    size, strides = len(states), _strides(links)
    spin = int(rates[0] > rates[4])
    anchor = spin
    for sign in range(2):  # a first anchor: the steadier spin, with the votes that it would settle at
        gain, loss = rates[_move(spin, 2 * sign + 1, strides)[0]], rates[_move(spin, 2 * sign, strides)[0]]
        anchor += strides[sign] * min(max(int(links[sign] * gain / (gain + loss) + 0.5), 0), links[sign])
    weights, band, anchor = _solve(states, strides, flips[0], rates, anchor)

    changes = np.zeros((size, _UNSIGNED + 1))
    for state in range(size):
        flux = weights[state] * flips[1, states[state, 4]]
        changes[state, BY_PARAMETER] -= flux
        changes[state ^ 1, BY_PARAMETER] += flux
        changes[state, _UNSIGNED] += abs(flux)
        for kind in range(4):
            if states[state, kind]:
                rate, shift = _move(state, kind, strides)
                flux = weights[state] * states[state, kind] * rates[rate]
                changes[state, rate] -= flux
                changes[state + shift, rate] += flux
                changes[state, _UNSIGNED] += flux
    respond(band, anchor, changes)
    for column in range(_UNSIGNED + 1):
        total = 0.0
        for state in range(size):
            total += changes[state, column]
        for state in range(size):
            changes[state, column] -= total * weights[state]
    # The last total is what has cancelled in the others. It is huge for a node that outlasts its neighbours.
    if total * importance > MOST_CANCELLATION:
        _by_complex_steps(states, strides, flips, rates, anchor, changes)
    return weights, changes


@kernel
def link_sums(
    links: np.ndarray, first_rate: np.ndarray, shares: Array, flips: Array, rates: Array, kept: Array
) -> tuple[Array, float]:
    """Sums (links or their flips, 4 spin + 2 sign + active, column) as shares of a sign's links; and m.

    Unless `kept` is empty, it receives the probabilities of all states, ordered by block, then by the
    reinforcing and the antagonistic links that vote for up, then by spin.
    """
    sums, magnetization, end = np.zeros((2, RATES, VALUE + 1)), 0.0, 0
    for block in range(len(links)):
        start, end = end, end + 2 * (links[block, 0] + 1) * (links[block, 1] + 1)
        weight = 0.0
        for share in shares[block]:
            weight += abs(share)
        if weight < NEGLIGIBLE:
            continue
        states, own_flips = _describe(links[block]), flips[:, 2 * first_rate[block] :]
        importance = max(shares[block, 1], shares[block, 2])
        weights, changes = _steady_block(links[block], states, own_flips, rates, importance)
        for state in range(len(states)):
            spin, flip = state & 1, own_flips[0, states[state, 4]]
            magnetization += shares[block, 0] * (1 - 2 * spin) * weights[state]
            if len(kept):
                position = states[state, 0] * (links[block, 1] + 1) + states[state, 2]
                kept[start + 2 * position + spin] = weights[state]
            for kind in range(4):
                if not states[state, kind]:
                    continue
                sign = kind >> 1
                row, fraction = (
                    4 * spin + 2 * sign + ((kind & 1) ^ spin),
                    states[state, kind] / links[block, sign],
                )
                share = fraction * shares[block, 1 + sign]
                for which, factor in enumerate((1.0, flip)):
                    for column in range(RATES + 1):
                        sums[which, row, column] += factor * share * changes[state, column]
                    sums[which, row, BY_R] += factor * fraction * shares[block, 3 + sign] * weights[state]
                    sums[which, row, VALUE] += factor * share * weights[state]
                sums[1, row, BY_PARAMETER] += own_flips[1, states[state, 4]] * share * weights[state]
    return sums, magnetization
