"""Opinion dynamics on signed networks: from a flip rule to a phase diagram checked by simulation."""

import lazy_loader

# The exported names are listed in __init__.pyi and loaded on first use, which keeps start-up quick.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
