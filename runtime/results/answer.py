"""The result itself, and its values as arrays."""

from typing import TYPE_CHECKING, Any, Literal, Self

from pydantic import (
    Field,
    SerializerFunctionWrapHandler,
    model_serializer,
    model_validator,
)

from ...grammar.diagnostics import Diagnostic, did_you_mean
from ..search.outcome import Status, Stop
from .brief import Assumption, Spending
from .faults import Best, Breach, Causes, Conflict
from .parts import (
    Adversary,
    Curve,
    Estimate,
    Figure,
    Goal,
    Limit,
    Moment,
    Origin,
    Priority,
    Roster,
    Worth,
)
from .saved import Saved
from .values import Number, Value

if TYPE_CHECKING:
    import xarray


class Result(Saved):
    """A status, and the checked plan if there is one. `result["deploy"]` gives an array."""

    format: Literal[1] = 1
    status: Status
    method: str
    solver: str | None = Field(default=None, repr=False)
    """The outside solver that made the plan. None for Vallum's own methods, which use HiGHS."""
    objective: Number | None = None
    bound: Number | None = None
    gap: Number | None = None
    objectives: dict[str, Number] = Field(default={})
    values: dict[str, Value] = Field(default={}, repr=False)
    conflict: list[Conflict] | None = Field(default=None, repr=False)
    broken: list[Breach] | None = Field(default=None, repr=False)
    """None unless the plan was given."""
    best: Best | None = Field(default=None, repr=False)
    completed: list[str] | None = Field(default=None, repr=False)
    """The decisions that a given plan left out, and that were solved for."""
    alternatives: list[Self] | None = Field(default=None, repr=False)
    """If they were asked for, the next best plans, best first."""
    exhausted: bool | None = Field(default=None, repr=False)
    """Whether it is proven that there are no more alternatives than those."""

    estimates: dict[str, Estimate] | None = Field(default=None, repr=False)
    """For each objective that rests on samples. None if every figure is exact."""

    curves: dict[str, Curve] | None = Field(default=None, repr=False)
    """For each figure that is reported `as exceedance`."""

    at_means: list[str] | None = Field(default=None, repr=False)
    """The params whose estimates were taken at their means. None if there are none."""
    adversaries: dict[str, Adversary] | None = Field(default=None, repr=False)
    """Those that the spec reads, unless they see a draw before they move."""

    spending: Spending | None = Field(default=None, repr=False)
    unsettled: list[str] | None = Field(default=None, repr=False)
    """Decisions that must be taken in any case, and whose present state the spec does not give."""
    assumptions: list[Assumption] | None = Field(default=None, repr=False)
    """These three are left out of the points of a study."""

    prices: list[Worth] = Field(default=[], repr=False)
    """The largest first, and none that is zero."""
    reason: str = Field(default="", repr=False)
    """Why `auto` took the method, as a clause."""
    doubt: str | None = Field(default=None, repr=False)
    """Why there is no proof though the search ended by itself, as a clause."""

    causes: Causes | None = Field(default=None, repr=False)
    title: str = Field(default="", repr=False)
    scenario: str | None = Field(default=None, repr=False)
    gap_target: Number = Field(repr=False)
    default_time_limit: Number | None = Field(default=None, repr=False)
    seconds: Number = Field(default=0, repr=False)
    stopped: Stop | None = Field(default=None, repr=False)
    goals: dict[str, Goal] = Field(default={}, repr=False)
    stages: list[Priority] = Field(default=[], repr=False)
    figures: dict[str, Figure] = Field(default={}, repr=False)
    """In the order to show them."""
    limits: dict[str, Limit] = Field(default={}, repr=False)
    sets: dict[str, Roster] = Field(default={}, repr=False)
    history: list[Moment] = Field(default=[], repr=False)
    diagnostics: list[Diagnostic] = Field(default=[], repr=False)
    """The spec's warnings, and an error for each report that the plan leaves undefined."""
    origin: Origin = Field(default=Origin(), repr=False)

    @property
    def has_plan(self) -> bool:
        return self.status in ("optimal", "feasible")

    def rosters_of(self, name: str) -> list[Roster]:
        """For each index of a figure, the members that have an entry."""
        figure = self.figures[name]
        return [
            Roster(members=figure.members[at], labels=roster.labels)
            if at in figure.members
            else roster
            for at, roster in enumerate(self.sets[of] for of in figure.sets)
        ]

    def __getitem__(self, name: str) -> "xarray.DataArray":
        """A decision, a reported figure or an objective, over its sets. Excluded entries are 0."""
        import numpy as np
        import xarray

        if name not in self.values and name in self.objectives:
            return xarray.DataArray(self.objectives[name], name=name)
        if name not in self.values:
            raise KeyError(self._why_missing(name))
        figure, value = self.figures[name], self.values[name]
        about = {"units": figure.unit, "long_name": figure.description}
        attrs = {key: text for key, text in about.items() if text}
        if not isinstance(value, list):
            return xarray.DataArray(value, name=name, attrs=attrs)
        axes = [self.sets[set_name].members for set_name in figure.sets]
        shape = [len(axis) for axis in axes]
        data = np.full(shape, None) if figure.kind == "member" else np.zeros(shape)
        coords = list(zip(_axis_names(figure.sets), axes, strict=True))
        array = xarray.DataArray(data, coords, name=name, attrs=attrs)
        if value:
            *members, entries = zip(*value, strict=True)
            indexes = (array.indexes[dim] for dim in array.dims)
            at = [index.get_indexer(list(m)) for index, m in zip(indexes, members, strict=True)]
            array.data[tuple(at)] = entries
        return array

    def _why_missing(self, name: str) -> str:
        if not (self.has_plan or self.broken):
            return f"there is no plan: the status is {self.status}"
        hint = did_you_mean(name, [*self.values, *self.objectives])
        return f"the result holds no `{name}`: {hint or 'name it in a `report` line'}"

    @model_serializer(mode="wrap")
    def _only_keys_that_apply(self, dump: SerializerFunctionWrapHandler) -> Any:
        fields = dump(self)
        for key in (
            "alternatives",
            "exhausted",
            "at_means",
            "spending",
            "unsettled",
            "assumptions",
            "solver",
            "conflict",
            "broken",
            "best",
            "completed",
            "estimates",
            "curves",
            "adversaries",
            "doubt",
        ):
            if getattr(self, key) is None:
                fields.pop(key, None)
        return fields

    @model_validator(mode="after")
    def _restore_numbers(self) -> Self:
        # Only its figure tells whether the text "inf" is a number or a member.
        for name, figure in self.figures.items():
            if figure.kind != "member":
                self.values[name] = _as_numbers(self.values[name])
                if figure.baseline is not None:
                    restored = {"baseline": _as_numbers(figure.baseline)}
                    self.figures[name] = figure.model_copy(update=restored)
        return self


def _axis_names(sets: list[str]) -> list[str]:
    """As in a compiled model: `Site`, and `Site_` for a second index over the same set."""
    return [name + "_" * sets[:at].count(name) for at, name in enumerate(sets)]


def _as_numbers(value: Value) -> Value:
    if not isinstance(value, list):
        return float(value)
    for row in value:
        row[-1] = float(row[-1])
    return value
