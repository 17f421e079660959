from .errors import InputError as InputError
from .graphs.signed import SignedGraph as SignedGraph
