"""Numerical continuation of steady states with a reflection symmetry. Nothing here knows a voter model."""
