"""How a solve is to be run."""

from typing import Literal

from pydantic import BaseModel, Field

MOST_IN_FLOCK = 30
"""Of swarms, and of particles in each."""
MOST_ITERATIONS = 10_000


class Options(BaseModel, frozen=True, extra="forbid"):
    method: str = "auto"
    gap: float | None = Field(default=None, ge=0, lt=1)
    """None leaves it to the method."""
    time_limit: float | None = Field(default=None, gt=0)
    solver: str = "highs"
    """Any other than HiGHS is given the compact model."""
    pricing: Literal["tables", "mip", "swarm"] = "tables"
    """How `decompose` finds a block's best plan. What tables do not fit is priced by MIP."""
    closing: Literal["branch", "pieces"] | None = None
    """How `global` closes its gap. None leaves it to the method."""
    swarms: int | None = Field(default=None, ge=1, le=MOST_IN_FLOCK)
    particles: int | None = Field(default=None, ge=1, le=MOST_IN_FLOCK)
    """In each swarm."""
    iterations: int | None = Field(default=None, ge=1, le=MOST_ITERATIONS)
    """These three are for the method or the pricing `swarm`. None leaves each to it."""
    seed: int = Field(default=0, ge=0, lt=2**31)
    workers: int | None = Field(default=None, ge=1)
