"""The values of a param: what was given, overridden, defaulted and checked."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import prod
from typing import TYPE_CHECKING

import numpy as np

from ....grammar.diagnostics import Faults, Place, error
from ... import limits
from ...arrays import Floats, starts_of
from ...ir.expressions import Column, Estimate, Expr
from ...ir.spec import Param
from ...tables.given import Given
from ...tables.ranges import Ranges
from ..evaluation.frame import Frame
from ..evaluation.origins import origins
from ..evaluation.recurrence import unfold
from ..evaluation.values import Entries, Estimated, Table, flat_keys, spread_numbers
from .checking import SHOWN, Places, checked
from .fitting import fitted

if TYPE_CHECKING:
    from .binding import Data


@dataclass(frozen=True)
class Stated:
    """The entries of a param that were given, after overrides."""

    entries: Entries
    values: Floats
    """An estimate has its mean here, or the value that was drawn for it."""
    estimated: Estimated | None = None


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
    any_estimate = any(given.ranges or isinstance(given.values, Estimate) for given in givens)
    ranges = Ranges.among(len(keys) if any_estimate else 0, {})
    for given, first, last in zip(givens, starts, starts[1:], strict=False):
        keys[first:last] = flat_keys(given.positions, shape)
        if own := _ranges(data, given):
            ranges.forms[first:last], ranges.points[first:last] = own.forms, own.points
        if not isinstance(given.values, Expr):
            values[first:last] = given.values
        elif not isinstance(given.values, Estimate):
            values[first:last] = data.required(given.values, Frame())
    depth = np.repeat([level for level, layer in enumerate(layers) for _ in layer], counts)
    order = np.argsort(keys, kind="stable")
    keys, depth = keys[order], depth[order]
    same = keys[1:] == keys[:-1]
    faults = Faults()
    for at in np.flatnonzero(same & (depth[1:] == depth[:-1]))[:SHOWN]:
        name = data.entry_name(param, np.unravel_index(keys[at], shape))
        both = [(place(int(order[at + 1])), "again here"), (place(int(order[at])), "first here")]
        labels = [where.label(note) for where, note in both if where is not None]
        hint = "keep one of them; only a scenario or `--set` overrides a value"
        faults.add(error(f"`{name}` is given twice", *labels, hint=hint))
    faults.raise_any()
    kept = np.append(~same, True)[: len(keys)]
    if param.domain.where is not None and (existing := data.entries(param).keys) is not None:
        kept &= np.isin(keys, existing)
    rows, entries = order[kept], Entries(shape, keys[kept])

    def places(row: int) -> Places:
        return [place(int(rows[row]))]

    if any_estimate:
        return _with_estimates(data, param, entries, values[rows], ranges.take(rows), places)
    return Stated(entries, checked(data, param, entries, values[rows], places))


def _ranges(data: Data, given: Given) -> Ranges | None:
    """With the arguments that a `load` gives as formulas filled in."""
    if not isinstance(given.values, Estimate):
        return given.ranges
    columns = given.ranges.points.T if given.ranges else np.zeros((3, 1))
    arguments = given.values.arguments
    points = [
        column if isinstance(each, Column) else np.full(len(column), data.required(each, Frame()))
        for each, column in zip(arguments, columns[3 - len(arguments) :], strict=True)
    ]
    return Ranges.of_form(given.values.form, points)


def _with_estimates(
    data: Data,
    param: Param,
    entries: Entries,
    values: Floats,
    ranges: Ranges,
    places: Callable[[int], Places],
) -> Stated:
    low, likely, high = ranges.points.T
    plain = (ranges.forms > 0) & (low == likely) & (likely == high)
    void = (ranges.forms > 0) & np.isnan(ranges.points).any(axis=1)
    values = np.where(void, np.nan, np.where(plain, low, values))
    rows = np.flatnonzero((ranges.forms > 0) & ~plain & ~void)
    assert entries.keys is not None
    own = Entries(entries.shape, entries.keys[rows])
    estimated = fitted(data, param, own, ranges.take(rows), lambda row: places(int(rows[row])))
    values[rows] = estimated.distributions.mean
    if param in data.drawn:
        estimated, drawn = data.drawn[param]
        values[np.isin(entries.keys, np.asarray(estimated.entries.keys))] = drawn
    return Stated(entries, checked(data, param, entries, values, places), estimated or None)


def _count(given: Given) -> int:
    return 1 if isinstance(given.values, Expr) else len(given.values)


def complete(data: Data, param: Param, stated: Stated) -> Table:
    """Every entry: the default where nothing was given, and NaN where there is none."""
    default = None if isinstance(param.default, Estimate) else param.default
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

        values = checked(data, param, entries, values, places, typed=False)
    values[rows] = stated.values
    return Table(entries, values)
