"""What the Python interface returns: a result as it is saved, which can also report itself."""

from os import PathLike
from pathlib import Path
from typing import Self, cast

from pydantic import Field

from .results import Saved, answer, simulation, study


class _Reportable(Saved):
    @classmethod
    def _of(cls, saved: Saved) -> Self:
        return cls.model_construct(saved.model_fields_set, **dict(saved))

    def report(self, path: str | PathLike[str]) -> None:
        """Write a report, as `.html`, `.xlsx`, `.md` or `.tex`."""
        from .reports.documents import write_answer

        write_answer(Path(path), cast("Result | Study | Simulation", self))

    def _repr_html_(self) -> str:
        from .reports.documents import notebook_frame

        return notebook_frame(cast("Result | Study | Simulation", self))


class Result(answer.Result, _Reportable):
    """A status, and the checked plan if there is one. `result["deploy"]` gives an array."""


class Study(study.Study, _Reportable):
    """Several results of one spec, to be read side by side."""

    points: list[Result] = Field(repr=False)  # type: ignore[assignment]

    @classmethod
    def _of(cls, saved: Saved) -> Self:
        made = super()._of(saved)
        made.points = [Result._of(point) for point in made.points]
        return made


class Simulation(simulation.Simulation, _Reportable):
    """Plans for one trauma network, simulated on the same random numbers."""
