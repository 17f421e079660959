from .analysis import Analysis as Analysis
from .entries import Entry as Entry
from .feedback import flip_time as flip_time
from .locate import locate_transition as locate_transition
from .tracing import trace_branch as trace_branch
from .transition import SimulatedTransition as SimulatedTransition
