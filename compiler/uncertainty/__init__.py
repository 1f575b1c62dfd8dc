"""Random values, the recourse that follows them, and means over both."""
