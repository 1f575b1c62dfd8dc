"""Good plans without proof, by local search on the circuit."""
