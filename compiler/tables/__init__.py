"""Members and values from the tables that `load` statements name."""

from .loader import Tables

__all__ = ["Tables"]
