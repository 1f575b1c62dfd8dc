"""The values of a param: what was given, overridden, defaulted and checked."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import prod
from typing import TYPE_CHECKING

import numpy as np

from ....grammar.diagnostics import Faults, Label, Place, SpecError, error
from ... import limits
from ...amounts import precise
from ...arrays import Bools, Floats, starts_of
from ...ir.expressions import Expr
from ...ir.spec import Param
from ...numbers import TOLERANCE, compare, excess, finite_size, is_integer, onto_bounds
from ...tables.given import Given
from ..evaluation.frame import Frame
from ..evaluation.origins import origins
from ..evaluation.recurrence import unfold
from ..evaluation.values import Entries, Table, flat_keys, spread_numbers

if TYPE_CHECKING:
    from .binding import Data

Places = Sequence[Place | Label | None]

_SHOWN = 5
"""How many faulty entries of one kind are reported for one param."""

_WORDS = {">=": "at least", "<=": "at most", ">": "more than", "<": "less than"}


@dataclass(frozen=True)
class Stated:
    """The entries of a param that were given, after overrides."""

    entries: Entries
    values: Floats


def state(data: Data, param: Param, layers: Sequence[Sequence[Given]]) -> Stated:
    """Lay each layer of values over those before it. Within a layer, no entry may repeat."""
    shape = data.shape(param)
    givens = [given for layer in layers for given in layer]
    counts = [len(given.positions[0]) if shape else _count(given) for given in givens]
    starts = starts_of(np.array(counts, dtype=np.int64))

    def place(row: int) -> Place | None:
        which = int(np.searchsorted(starts, row, side="right")) - 1
        return givens[which].place(row - int(starts[which]))

    keys, values = np.zeros(starts[-1], dtype=np.int64), np.zeros(starts[-1])
    for given, first, last in zip(givens, starts, starts[1:], strict=False):
        keys[first:last] = flat_keys(given.positions, shape)
        is_formula = isinstance(given.values, Expr)
        values[first:last] = data.required(given.values, Frame()) if is_formula else given.values  # type: ignore[arg-type]
    depth = np.repeat([level for level, layer in enumerate(layers) for _ in layer], counts)
    order = np.argsort(keys, kind="stable")
    keys, depth = keys[order], depth[order]
    same = keys[1:] == keys[:-1]
    faults = Faults()
    for at in np.flatnonzero(same & (depth[1:] == depth[:-1]))[:_SHOWN]:
        name = data.entry_name(param, np.unravel_index(keys[at], shape))
        places = [(place(int(order[at + 1])), "again here"), (place(int(order[at])), "first here")]
        labels = [where.label(note) for where, note in places if where is not None]
        hint = "keep one of them; only a scenario or `--set` overrides a value"
        faults.add(error(f"`{name}` is given twice", *labels, hint=hint))
    faults.raise_any()
    kept = np.append(~same, True)[: len(keys)]
    if param.domain.where is not None and (existing := data.entries(param).keys) is not None:
        kept &= np.isin(keys, existing)
    rows, entries = order[kept], Entries(shape, keys[kept])
    return Stated(
        entries, _checked(data, param, entries, values[rows], lambda row: [place(int(rows[row]))])
    )


def _count(given: Given) -> int:
    return 1 if isinstance(given.values, Expr) else len(given.values)


def complete(data: Data, param: Param, stated: Stated) -> Table:
    """Every entry: the default where nothing was given, and NaN where there is none."""
    default = param.default
    uniform = default is None or not (default.free_indices or param.recurrence)
    if param.domain.where is None and prod(stated.entries.shape) > limits.KEPT and uniform:
        rest = np.nan if default is None else data.evaluator.numbers(default, Frame()).item()
        return Table(stated.entries, stated.values, rest)
    entries, frame = data.entries(param), data.frame(param)
    values = np.full(len(entries), np.nan)
    rows = np.broadcast_to(entries.find(stated.entries.positions), len(stated.values))
    if default is not None and len(rows) < len(entries):
        if param.recurrence:
            values[rows] = stated.values
            values[:] = unfold(data.evaluator, param, values).finished().values
        else:
            values[:] = spread_numbers(data.evaluator.numbers(default, frame), frame.shape)
        values[rows] = np.nan

        def places(row: int) -> Places:
            one = frame.pick(np.array([row]))
            given = [] if param.recurrence else origins(data, default, one)
            return [default.span.label("by this default"), *given]

        values = _checked(data, param, entries, values, places, typed=False)
    values[rows] = stated.values
    return Table(entries, values)


def _checked(
    data: Data,
    param: Param,
    entries: Entries,
    values: Floats,
    places: Callable[[int], Places],
    *,
    typed: bool = True,
) -> Floats:
    """The values, put on a bound or a whole number where they miss it only by rounding.

    Only a value that was `typed`, and not worked out, can have lost its percent sign.
    """
    faults = Faults()
    sound = ~np.isnan(values)

    def refuse(wrong: Bools, must: Callable[[int], str], percent: bool = False) -> None:
        for row in map(int, np.flatnonzero(wrong & sound)[:_SHOWN]):
            name = data.entry_name(param, [at[0] for at in entries.positions_of(np.array([row]))])
            faults.add(_misfit(param, name, values[row], must(row), places(row), percent=percent))
        sound[wrong] = False

    if param.type in ("integer", "flag"):
        values = np.where(is_integer(values), np.round(values), values)
    if param.type == "integer":
        refuse(values != np.round(values), lambda _: "a whole number")
    elif param.type == "flag":
        refuse((values != 0) & (values != 1), lambda _: "yes or no")
    elif param.type == "probability":
        values = _onto(_onto(values, np.zeros(()), values < 0), np.ones(()), values > 1)
        refuse((values < 0) | (values > 1), lambda _: "a probability, from 0 to 1", percent=typed)
    for bound in param.bounds:
        indexed = bound.limit.free_indices
        frame = (
            Frame.listing(param.domain.indices, entries.positions, len(entries))
            if indexed
            else Frame()
        )
        limit = np.broadcast_to(data.evaluator.numbers(bound.limit, frame), values.shape)
        difference = excess(values, limit)
        if bound.relation in ("<=", ">="):
            values = _onto(values, limit, compare(bound.relation, difference, np.zeros(())) == 0)
        slack = TOLERANCE * np.maximum(finite_size(values), finite_size(limit))
        wrong = compare(bound.relation, excess(values, limit), slack) == 0
        refuse(wrong, lambda row, b=bound, at=limit: f"{_WORDS[b.relation]} {precise(at[row])}")  # type: ignore[misc]
    faults.raise_any()
    return values


def _onto(values: Floats, bound: Floats, beyond: Bools) -> Floats:
    """Only a value beyond its bound is moved: a chance of 1e-12 must not become 0."""
    return np.where(beyond, onto_bounds(values, bound, bound), values) if beyond.any() else values


def _misfit(
    param: Param, name: str, value: float, must: str, places: Places, *, percent: bool
) -> SpecError:
    hint = f"did you mean `{precise(value)}%`?" if percent and 1 < value <= 100 else None
    declared = (
        None if any(places) and param.span.source.in_library else param.span.label("declared here")
    )
    return error(f"`{name}` is {precise(value)}, but must be {must}", *places, declared, hint=hint)
