"""What the Python interface returns: a result as it is saved, which can also report itself."""

from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Self, cast

from pydantic import Field

from .results import Saved, answer, simulation, stress, study, why

if TYPE_CHECKING:
    from .reports.documents import Answer


class _Reportable(Saved):
    @classmethod
    def _of(cls, saved: Saved) -> Self:
        return cls.model_construct(saved.model_fields_set, **dict(saved))

    def report(self, path: str | PathLike[str]) -> None:
        """Write a report, as `.html`, `.xlsx`, `.md` or `.tex`."""
        from .reports.documents import write_answer

        write_answer(Path(path), cast("Answer", self))

    def _repr_html_(self) -> str:
        from .reports.documents import notebook_frame

        return notebook_frame(cast("Answer", self))


class Result(answer.Result, _Reportable):
    """A status, and the checked plan if there is one. `result["deploy"]` gives an array."""

    @classmethod
    def _of(cls, saved: Saved) -> Self:
        made = super()._of(saved)
        if made.alternatives:
            made.alternatives = [cls._of(each) for each in made.alternatives]
        return made


class Study(study.Study, _Reportable):
    """Several results of one spec, to be read side by side."""

    points: list[Result] = Field(repr=False)  # type: ignore[assignment]

    @classmethod
    def _of(cls, saved: Saved) -> Self:
        made = super()._of(saved)
        made.points = [Result._of(point) for point in made.points]
        return made


class Why(why.Why, _Reportable):
    """A plan, and the best one that answers a question the other way."""

    plan: Result
    instead: Result | None = None

    @classmethod
    def _of(cls, saved: Saved) -> Self:
        made = super()._of(saved)
        made.plan, made.instead = Result._of(made.plan), made.instead and Result._of(made.instead)
        return made


class Steadiest(stress.Steadiest):
    """The steadiest of the plans found, on draws that had no part in choosing it."""

    plan: Result


class Stress(stress.Stress, _Reportable):
    """How a plan fares when its inputs are not as guessed."""

    plan: Result
    steadiest: Steadiest | None = Field(default=None, repr=False)

    @classmethod
    def _of(cls, saved: Saved) -> Self:
        made = super()._of(saved)
        made.plan = Result._of(made.plan)
        if found := made.steadiest:
            made.steadiest = Steadiest.model_construct(found.model_fields_set, **dict(found))
            made.steadiest.plan = Result._of(found.plan)
        return made


class Simulation(simulation.Simulation, _Reportable):
    """Plans for one trauma network, simulated on the same random numbers."""
