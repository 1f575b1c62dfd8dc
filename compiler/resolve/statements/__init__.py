"""Each kind of statement, from its syntax to its place in the spec."""
