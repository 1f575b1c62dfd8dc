"""How a plan fares when its inputs are not as guessed."""

from .run import stress_model

__all__ = ["stress_model"]
