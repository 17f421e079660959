"""A theory's predictions beside a finished simulation, as numbers or in one figure."""
