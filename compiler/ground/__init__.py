"""A spec and its data, to values and a circuit."""
