"""The answer to `frontier`, `compare` or `sweep`, as result files hold it."""

from typing import Literal

from pydantic import BaseModel, Field

from .outcome import Stop
from .result import Number, Origin, Result


class Study(BaseModel):
    format: Literal[1] = 1
    points: list[Result] = Field(repr=False)
    """Only those that were finished. A frontier's run from the best of its first objective."""
    complete: bool | None = None
    """For a frontier, whether it is proven to hold every nondominated point."""

    kind: Literal["frontier", "compare", "sweep"]
    title: str = ""
    scenario: str | None = None
    labels: list[str] = Field(default=[], repr=False)
    """What each point is called: its number, its scenario, or its inputs."""
    settings: list[dict[str, Number]] = Field(default=[], repr=False)
    """For a sweep, each point's value of each swept input."""
    units: dict[str, str | None] = Field(default={}, repr=False)
    """For a sweep, the unit of each swept input."""
    compromise: int | None = None
    """For a frontier, the place among `points` of the one nearest to the best of every objective."""
    seconds: Number = 0
    stopped: Stop | None = None
    origin: Origin = Field(default=Origin(), repr=False)
