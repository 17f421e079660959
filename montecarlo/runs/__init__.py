"""Plan, execute, store and resume simulations."""
