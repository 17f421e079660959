"""Closures: from a rule and a degree distribution to rate equations."""
