"""The work behind each command: solve, evaluate, diagnose, explain, export and the studies."""
