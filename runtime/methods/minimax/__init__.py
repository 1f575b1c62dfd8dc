"""Method `minimax`: a plan against adversaries, or with recourses, that answer it."""

from .method import Minimax, variant_named

__all__ = ["Minimax", "variant_named"]
