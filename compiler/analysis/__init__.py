"""What can be deduced from a circuit: bounds, polarity, scale and blocks."""
