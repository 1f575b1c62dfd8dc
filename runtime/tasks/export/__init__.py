"""Handing a model to another solver: whole, or as its master and blocks."""
