"""What the passes hand each other: expressions, the spec, the circuit and the program."""
