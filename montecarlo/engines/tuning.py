"""Constants that decide speed and memory. Those marked (seed) also decide which numbers a seed gives."""

# Bit-parallel engine
WIDTHS = (1, 2, 4, 8)  # 64-bit integers in a word; 8 fill a cache line
LANES = tuple(64 * width for width in WIDTHS)
SPIN_BYTES = 256 * 2**20  # (seed) the word narrows until the spins fit in this
BLOCK = 256  # (seed) updates planned at a time; a multiple of 16
PREFETCH_MEMBERS = 48  # panel members between the prefetch of a link end, that of its spins, and their use
PREFETCH_NODES = 2  # the same for table rules, in updates
COUNT_CHUNK = 256  # words added up at a time

# Rejection-free engine
CACHED_LINK_ENDS = 2**17  # on larger graphs the next node's links are prefetched
FLOOR_FACTOR = 2.0  # (seed) rates up to this many times the smallest are not told apart
RATE_BINS = 20  # (seed) powers of two that are told apart; smaller rates share the last bin

# Counts engine
COUNTED_SPINS = 2**17  # (seed) a bundle has as many lanes as fit this many spins, and at least one
FIRST_COUNTED_SPINS = 2**14  # (seed) the same for the first bundles of a run
LINKED_COMPLETE_NODES = 1024  # (seed) up to here `auto` stores the links, which is faster

# The cost model, in nanoseconds, as (fixed, for each link read). It steers `auto` (seed) and time estimates.
LITERAL_NS = (10.0, 2.5)
PANEL_NS = (4.0, 1.75)
TABLE_NS = (10.0, 2.0)
FLIP_NS = (35.0, 2.0)
COUNTS_NS = (4.0, 0.5)  # for each lane; the second number is for each cell
LANE_NS = 3.0  # to measure one lane once
NARROW_SHARE = 0.6  # the cost of the narrowest word against the widest
CACHE_BYTES = 24 * 2**20  # a nominal cache, never the machine's own
UNCACHED_FACTOR = 4.0
LANE_WORTH = 0.5  # in independent samples: about 1 on a regular graph, and less where the graphs differ
FEWEST_USEFUL = 16  # independent samples that a word is worth to one who asks for fewer
WIDE_FROM_GAIN = 3.0  # a run begins with wide words if they give this many times the samples per second
