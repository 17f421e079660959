"""The simulation's entry points, offered beside the theories."""

from montecarlo import analyze, simulate

__all__ = ["analyze", "simulate"]
