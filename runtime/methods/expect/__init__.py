"""Methods for decisions that move chances: `expect`, `greedy` and `lshaped`."""

from .groups import expectations
from .methods import Expect, Greedy, LShaped

__all__ = ["Expect", "Greedy", "LShaped", "expectations"]
