"""Smooth functions of one number, and the lines that bound them."""
