"""The answer to `frontier`, `compare` or `sweep`, as result files hold it."""

from typing import Any, Literal

from pydantic import Field, SerializerFunctionWrapHandler, model_serializer

from ..search.outcome import Stop
from . import Number, Origin, Result, Saved


class Study(Saved):
    """Several results of one spec, to be read side by side."""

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
    others: list[dict[str, Number]] = Field(default=[], repr=False)
    """For a comparison, each plan's value in the objectives that only other scenarios have."""
    of_methods: bool = Field(default=False, repr=False)
    """Whether a comparison is of methods on one case, and not of scenarios."""
    compromise: int | None = None
    """For a frontier, the place of the point nearest to the best of every objective."""
    seconds: Number = 0
    stopped: Stop | None = None
    origin: Origin = Field(default=Origin(), repr=False)

    @model_serializer(mode="wrap")
    def _only_keys_that_apply(self, dump: SerializerFunctionWrapHandler) -> Any:
        fields = dump(self)
        if self.kind != "frontier":
            fields.pop("complete", None)
        return fields
