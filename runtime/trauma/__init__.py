"""A trauma network, simulated patient by patient."""
