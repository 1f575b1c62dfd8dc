"""Solving a linear program, with a guard for each way that a solver can mislead."""
