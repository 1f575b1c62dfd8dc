"""What can be deduced from a circuit: bounds, steps, pressure and what hangs together."""
