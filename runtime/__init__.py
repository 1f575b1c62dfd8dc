"""Solving a model, checking the plan, and reporting it."""
