"""Simulation of binary-state dynamics on signed graphs, sharing no code with the theories that it checks."""

import lazy_loader

# The exported names are listed in __init__.pyi and loaded on first use, which keeps start-up quick.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
