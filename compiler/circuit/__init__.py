"""A model with its sums opened and its data folded in, and what can be deduced from it."""
