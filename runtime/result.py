"""The answer to one solve, as result files hold it. Every report is made from this alone."""

import json
import math
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import (
    BaseModel,
    Field,
    PlainSerializer,
    SerializerFunctionWrapHandler,
    model_serializer,
    model_validator,
)

from ..grammar.diagnostics import Diagnostic, did_you_mean
from .files import write_atomically
from .options import Options
from .outcome import Status, Stop

if TYPE_CHECKING:
    import xarray


def _strict(value: object) -> object:
    """A value as strict JSON can hold it, with whole numbers written without a point."""
    if isinstance(value, list):
        return [_strict(item) for item in value]
    if not isinstance(value, float):
        return value
    if math.isinf(value):
        return "inf" if value > 0 else "-inf"
    return int(value) if value.is_integer() and abs(value) < 2**53 else value


Number = Annotated[float, PlainSerializer(_strict, when_used="json")]
Role = Literal["decision", "formula", "input"]
Kind = Literal["truth", "number", "member"]
Member = str | int
Row = list[str | int | float]
"""The members of an entry, and then its value."""
Value = Annotated[list[Row] | str | int | float, PlainSerializer(_strict, when_used="json")]
"""A scalar, or the rows of the entries that are not zero."""


class Roster(BaseModel, frozen=True):
    """The members of a set, in order."""

    members: list[Member]
    labels: dict[str, str] = {}

    def label(self, member: Member) -> str:
        return self.labels.get(str(member), str(member))


class Figure(BaseModel, frozen=True):
    """What one of a result's `values` means."""

    role: Role
    kind: Kind
    description: str = ""
    unit: str | None = None
    sets: list[str] = []
    member_of: str | None = None
    entries: int = 1
    """How many entries exist, zeros included."""
    shown: bool = True
    """False for a figure that is held only because a view reads it."""
    view: str | None = None
    view_arguments: list[str] = []
    baseline: Value | None = None
    """Its value before the plan. None for an input, and where the baseline leaves it undefined."""


class Goal(BaseModel, frozen=True):
    """What one of a result's `objectives` means."""

    maximize: bool
    rank: int
    """Its place in the order of priorities, from 1."""
    weight: Number = 1
    description: str = ""
    unit: str | None = None
    baseline: Number | None = None


class Payoff(BaseModel, frozen=True):
    worst: Number
    best: Number


class Priority(BaseModel, frozen=True):
    """How one priority was settled: a lone objective, or the score of several."""

    objectives: list[str]
    objective: Number
    bound: Number | None
    gap: Number | None
    ranges: dict[str, Payoff] = {}


class Use(BaseModel, frozen=True):
    """How near one entry of a constraint is to its limit."""

    index: list[Member]
    used: Number
    limit: Number
    slack: Number
    binds: bool

    @property
    def share_to_spare(self) -> float:
        return self.slack / max(abs(self.used), abs(self.limit)) if self.slack else 0.0


class Limit(BaseModel, frozen=True):
    """A constraint that is one inequality, read as `used relation limit`."""

    relation: str
    description: str = ""
    unit: str | None = None
    sets: list[str] = []
    entries: int
    """How many of its entries set a limit at all."""
    binding: int
    tightest: list[Use]
    """Its entries, the tightest first. A long list is cut short."""


class Worth(BaseModel, frozen=True):
    """An estimate of what the first priority would gain if one limit were one unit looser.

    For an equation, it is what one more unit on its right side would gain.
    """

    constraint: str
    index: list[Member]
    gain: Number
    sets: list[str] = []
    relation: str | None = None
    """As in `Limit`, or `==`. None if the constraint is not one comparison."""
    unit: str | None = None
    """The limit's own."""


class Conflict(BaseModel, frozen=True):
    constraint: str
    index: list[Member]


class Statement(BaseModel, frozen=True):
    """A constraint as the spec has it."""

    file: str
    line: int
    text: str
    description: str = ""
    sets: list[str] = []


class Mend(BaseModel, frozen=True):
    """The least change to one limit that would allow a plan."""

    constraint: str
    index: list[Member]
    relation: str
    needs: Number
    has: Number
    unit: str | None = None
    complete: bool
    """Whether it mends the whole spec, or only the conflict that is named."""
    least: bool
    """Whether it is proven that no smaller change would do."""


class DecisionEntry(BaseModel, frozen=True):
    decision: str
    index: list[Member]
    file: str
    line: int
    lower: Number
    upper: Number
    rises: bool | None = None


class Causes(BaseModel, frozen=True):
    """Why a spec is infeasible or unbounded."""

    minimal: bool = True
    """Whether every entry of the conflict is proven to be needed."""
    statements: dict[str, Statement] = {}
    remedies: list[Mend] = []
    crossed: list[DecisionEntry] = []
    """Decisions whose own bounds leave them no value."""
    runaways: list[DecisionEntry] = []


class Miss(BaseModel, frozen=True):
    """One entry that a given plan breaks. Only a single comparison has sides."""

    index: list[Member]
    value: Number | None = None
    relation: str | None = None
    """What should hold of `value` and `limit`: a comparison, `whole` or `finite`."""
    limit: Number | None = None
    by: Number | None = None


class Breach(BaseModel, frozen=True):
    """A constraint, or a decision's type and bounds, that a given plan breaks."""

    name: str
    kind: Literal["constraint", "decision", "objective"]
    statement: Statement
    unit: str | None = None
    entries: list[Miss]


class Difference(BaseModel, frozen=True):
    decision: str
    index: list[Member]
    plan: Number
    best: Number


class Best(BaseModel, frozen=True):
    """The best plan that was found, to set beside a given one."""

    status: Status
    stages: list[Number] = []
    """Its objective or score in each priority."""
    objectives: dict[str, Number] = {}
    differences: list[Difference] = []


class Moment(BaseModel, frozen=True):
    """The best plan and the bound at one time in the search."""

    seconds: Number
    task: str
    objective: Number | None
    bound: Number | None
    gap: Number | None


class Origin(BaseModel, frozen=True):
    """What it takes to repeat a run."""

    options: Options = Options()
    overrides: list[str] = []
    """Each `--set` as it was typed, or the name of each Python input."""
    files: dict[str, str] = {}
    """The SHA-256 of each spec and table that was read."""
    versions: dict[str, str] = {}


class Saved(BaseModel):
    """What a result file can hold."""

    def to_json(self) -> str:
        return _laid_out(self.model_dump(mode="json")) + "\n"

    def write(self, path: str | PathLike[str]) -> None:
        """Write a result file."""
        write_atomically(Path(path), self.to_json().encode())

    @classmethod
    def read(cls, path: str | PathLike[str]) -> Self:
        """Read a result file back."""
        return cls.model_validate_json(Path(path).read_bytes())


class Result(Saved):
    """A status, and the checked plan if there is one. `result["deploy"]` gives an array."""

    format: Literal[1] = 1
    status: Status
    method: str
    objective: Number | None = None
    bound: Number | None = None
    gap: Number | None = None
    objectives: dict[str, Number] = {}
    values: dict[str, Value] = Field(default={}, repr=False)
    conflict: list[Conflict] | None = Field(default=None, repr=False)
    broken: list[Breach] | None = Field(default=None, repr=False)
    """None unless the plan was given."""
    best: Best | None = Field(default=None, repr=False)

    prices: list[Worth] = Field(default=[], repr=False)
    """The largest first, and none that is zero."""
    reason: str = Field(default="", repr=False)
    """Why `auto` took the method, as a clause."""

    causes: Causes | None = Field(default=None, repr=False)
    title: str = Field(default="", repr=False)
    scenario: str | None = Field(default=None, repr=False)
    gap_target: Number = Field(repr=False)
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
        for key in ("conflict", "broken", "best"):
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


def _laid_out(value: object, indent: str = "") -> str:
    """JSON with one row to a line, so that it can be read and compared by eye."""
    deeper = indent + "  "
    if isinstance(value, dict) and value:
        lines = [f"{_on_one_line(key)}: {_laid_out(item, deeper)}" for key, item in value.items()]
        opening, closing = "{}"
    elif isinstance(value, list) and value and isinstance(value[0], list | dict):
        lines = [_on_one_line(item) for item in value]
        opening, closing = "[]"
    else:
        return _on_one_line(value)
    return f"{opening}\n{deeper}" + f",\n{deeper}".join(lines) + f"\n{indent}{closing}"


_on_one_line = json.JSONEncoder(ensure_ascii=False, allow_nan=False).encode
