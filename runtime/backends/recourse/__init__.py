"""The optimum of a recourse in each outcome of a batch."""
