"""What SymPy makes of the rate equations: closed forms, and functions of numbers."""
