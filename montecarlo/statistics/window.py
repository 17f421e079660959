"""Running sums over a measured window, in memory that does not grow with its length.

The sums are taken one measurement after another, so their bits do not depend on how the window is cut into
calls.
"""

import numpy as np
from numpy.typing import NDArray

from montecarlo.jit import kernel
from montecarlo.statistics.layout import BINS, BLOCKS, LEVELS


class Window:
    """`length` measurements of several parallel series x(t) in [−1, 1]."""

    def __init__(self, series: int, length: int) -> None:
        self.length = length
        self.sums: dict[str, np.ndarray] = {
            "count": np.zeros(1, np.int64),
            "powers": np.zeros((3, series)),
            "unpaired": np.zeros((LEVELS, series)),
            "steps": np.zeros(LEVELS),
            "blocks": np.zeros((2, BLOCKS)),
            "histogram": np.zeros(BINS, np.int64),
        }

    def add(self, values: NDArray[np.int32], scale: int) -> None:
        """Take in x = values / scale, with one row for each measurement."""
        rows = np.ascontiguousarray(values, np.int32).reshape(len(values), -1)
        _accumulate(rows, scale, self.length, *self.sums.values())

    @property
    def moments(self) -> NDArray[np.float64]:
        """⟨|x|⟩, ⟨x²⟩ and ⟨x⁴⟩ of each series."""
        return self.sums["powers"] / self.length

    @property
    def allan(self) -> NDArray[np.float64]:
        """For each level l, half the mean squared step between the means of |x| in adjacent bins of 2^l."""
        pairs = (self.length >> (np.arange(LEVELS) + 1)) * self.sums["powers"].shape[1]
        return self.sums["steps"] / np.where(pairs > 0, 2 * pairs, np.nan)

    @property
    def blocks(self) -> NDArray[np.float64]:
        """The mean of |x| over all series in each of BLOCKS successive parts of the window."""
        total, count = self.sums["blocks"]
        return total / np.where(count > 0, count, np.nan)

    @property
    def histogram(self) -> NDArray[np.float64]:
        return self.sums["histogram"] / self.sums["histogram"].sum()


@kernel
def _accumulate(
    values: np.ndarray,
    scale: int,
    length: int,
    count: np.ndarray,
    powers: np.ndarray,
    unpaired: np.ndarray,
    steps: np.ndarray,
    blocks: np.ndarray,
    histogram: np.ndarray,
) -> None:
    series = values.shape[1]
    middle = BINS // 2
    carry = np.empty(series)
    for row in range(values.shape[0]):
        time = count[0]
        total = 0.0
        for i in range(series):
            x = abs(values[row, i]) / scale
            square = x * x
            powers[0, i] += x
            powers[1, i] += square
            powers[2, i] += square * square
            offset = int(x * middle + 0.5)
            histogram[middle + offset if values[row, i] > 0 else middle - offset] += 1
            carry[i] = x
            total += x
        blocks[0, time * BLOCKS // length] += total
        blocks[1, time * BLOCKS // length] += series
        # Bins pair up as the digits of a binary counter carry.
        level = 0
        while (time >> level) & 1:
            total = 0.0
            for i in range(series):
                total += (carry[i] - unpaired[level, i]) ** 2
                carry[i] = 0.5 * (carry[i] + unpaired[level, i])
            steps[level] += total
            level += 1
        for i in range(series):
            unpaired[level, i] = carry[i]
        count[0] = time + 1
