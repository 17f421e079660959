from .analysis import Analysis as Analysis
from .entries import Entry as Entry
from .locate import locate_transition as locate_transition
from .simulator import flip_time as flip_time
from .tracing import trace_branch as trace_branch
from .transition import SimulatedTransition as SimulatedTransition
