"""Every theory beside a new simulation, along one parameter."""
