"""The sizes of what is kept of a measured window. They are part of the file format."""

import numpy as np

BINS = 101  # of the histogram of m, centred on −1, −0.98, … 1
BLOCKS = 16  # successive parts of the window, which show drift
LEVELS = 30  # bin lengths 1, 2, 4, … for the autocorrelation time
SNAPSHOTS = 64  # of all spins, in a window of `simulate_nodes`; each costs several sweeps
LONGEST_RUN = 10**9  # sweeps; below 2^LEVELS

BIN_CENTRES = np.arange(-(BINS // 2), BINS // 2 + 1) / (BINS // 2)
