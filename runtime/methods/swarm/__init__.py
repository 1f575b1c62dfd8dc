"""Multi-swarm particle swarm search, as a method and as a way of pricing."""

from .method import Swarm

__all__ = ["Swarm"]
