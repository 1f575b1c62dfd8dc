"""Formulas that read their own earlier entries.

The entries are sorted topologically (Kahn 1962) into waves, each of which reads only those before
it. A wave is evaluated at once, so `held[k, t]` takes a step for each `t`, however many `k` it has.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ....grammar.diagnostics import SpecError, error
from ... import limits
from ...arrays import Bools, Floats, Ints, spread, starts_of, take_runs
from ...ir import expressions as ex
from ...ir.affine import Affine
from ...ir.spec import Let, Quantity
from .frame import Frame
from .selection import select
from .values import Entries, Forms, Table, Value, spread_forms, spread_numbers

if TYPE_CHECKING:
    from .bindings import Bindings
    from .evaluator import Evaluator

_CARRY = "make it a decision, with a constraint that ties each entry to the one before"


def unfold(evaluator: Evaluator, quantity: Quantity, given: Floats | None = None) -> Growing:
    """Every entry of a recurrence, in each outcome at hand if it is random.

    `given` holds the entries whose formula is not used, and NaN for the others.
    """
    formula, entries = quantity.recurrence, evaluator.data.entries(quantity)
    assert formula is not None
    draws = len(evaluator.drawn[1]) if quantity.randoms and evaluator.drawn else 1
    limits.require(len(entries) * draws, limits.ENTRIES, "entries", quantity.span)
    is_open = evaluator.leaves_open(formula)
    values = Growing(
        Entries((len(entries), draws)) if quantity.randoms else entries, is_open=is_open
    )
    if given is not None:
        values.put(np.arange(len(entries)), given, given.shape)
    order = waves(evaluator.data, quantity, None if given is None else ~np.isnan(given))
    # A comparison in one wave is as exact as the terms of the waves before it.
    sizes = None
    if isinstance(quantity, Let) and quantity.decisions and not (is_open or quantity.randoms):
        sizes = evaluator.sizes_of_lets[quantity] = Growing(entries, is_open=False)
    evaluator.growing[quantity] = values
    try:
        for rows in order:
            frame = Frame.listing(quantity.domain.indices, entries.positions_of(rows), len(rows))
            if quantity.randoms:
                frame = frame.extended([ex.OUTCOME], [draws])
            places = (rows[:, None] * draws + np.arange(draws)).ravel()
            values.put(places, evaluator.value(formula, frame), frame.shape)
            limits.require(values.terms, limits.ENTRIES, "terms", quantity.span, _CARRY)
            if sizes is not None:
                sizes.put(rows, evaluator.term_sizes.largest(formula, frame), frame.shape)
    finally:
        del evaluator.growing[quantity]
    return values


def waves(data: Bindings, quantity: Quantity, given: Bools | None = None) -> list[Ints]:
    """The rows of its entries, wave by wave, without those whose values are `given`."""
    count = len(data.entries(quantity))
    wanted = np.ones(count, dtype=bool) if given is None else ~given
    readers, read = _Reads(data, quantity).edges(wanted)
    order = np.argsort(read, kind="stable")
    followers, starts = readers[order], starts_of(np.bincount(read, minlength=count))
    waiting = np.bincount(readers, minlength=count)
    found: list[Ints] = []
    ready = np.flatnonzero(wanted & (waiting == 0))
    while len(ready):
        found.append(ready)
        if len(found) > limits.STEPS:
            raise error(
                f"`{quantity.name}` builds on itself more than {limits.STEPS:,} times in a row",
                quantity.span,
                hint="use fewer and longer periods",
            )
        freed, times = np.unique(followers[take_runs(starts, ready)[0]], return_counts=True)
        waiting[freed] -= times
        ready = freed[waiting[freed] == 0]
    if waiting.any():
        reads = dict(
            zip(readers[waiting[read] > 0].tolist(), read[waiting[read] > 0].tolist(), strict=True)
        )
        row = next(iter(reads))
        while row in reads:  # Following reads must end at an entry that was met before.
            row = reads.pop(row)
        message = f"`{_name(data, quantity, row)}` depends on itself, through other entries"
        raise error(message, quantity.span, hint="let it step back along one index only")
    return found


def _name(data: Bindings, quantity: Quantity, row: int) -> str:
    positions = data.entries(quantity).positions_of(np.array([row]))
    return data.entry_name(quantity, [at[0] for at in positions])


class _Reads:
    """Finds which entries each entry reads, as far as the data settle the guards on the way."""

    def __init__(self, data: Bindings, quantity: Quantity) -> None:
        self._data, self._quantity = data, quantity
        self._entries = data.entries(quantity)

    def edges(self, wanted: Bools) -> tuple[Ints, Ints]:
        """The rows of each wanted entry and of a wanted entry that it reads."""
        quantity, entries = self._quantity, self._entries
        assert quantity.recurrence is not None
        found = [np.zeros((2, 0), dtype=np.int64)]
        every = self._data.frame(quantity).pick(np.flatnonzero(wanted))
        for read, frame in self._within(quantity.recurrence, every):
            if not all(map(self._is_known, read.members)):
                message = f"which entry of `{quantity.name}` this is must follow from the inputs"
                hint = "go through the earlier entries with a `sum`, and pick one with `if`"
                raise error(message, read.span, hint=hint)
            own = np.array([frame.positions[index] for index in quantity.domain.indices])
            asked = np.array(
                [
                    np.broadcast_to(self._data.evaluator.position(m, frame), frame.shape)
                    for m in read.members
                ]
            )
            rows = np.array([entries.find(list(own)), entries.find(list(asked))])
            exists = (asked >= 0).all(axis=0) & (rows[1] >= 0)
            rows, earlier = rows[:, exists], (asked < own)[:, exists].any(axis=0)
            unknown = wanted[rows[1]]
            for at in np.flatnonzero(unknown & ~earlier)[:1]:
                raise self._not_earlier(read, *rows[:, at].tolist())
            found.append(rows[:, unknown])
        readers, read_rows = np.concatenate(found, axis=1)
        return readers, read_rows

    def _not_earlier(self, read: ex.Read, reader: int, row: int) -> SpecError:
        first, second = (_name(self._data, self._quantity, each) for each in (reader, row))
        what = "itself" if reader == row else f"`{second}`, which comes after it"
        hint = "a formula may read only its own earlier entries, in the order of their members"
        return error(f"`{first}` depends on {what}", read.span, hint=hint)

    def _within(self, expr: ex.Expr, frame: Frame) -> Iterator[tuple[ex.Read, Frame]]:
        """Each read of the quantity, with the combinations that reach it, along one axis."""
        if self._quantity not in expr.reads or not frame.size:
            return
        match expr:
            case ex.Read() if expr.quantity is self._quantity:
                yield expr, frame
            case ex.If():
                yield from self._within(expr.condition, frame)
                yield from self._within(expr.then, self._where(expr.condition, True, frame))
                yield from self._within(expr.otherwise, self._where(expr.condition, False, frame))
            case ex.Logic():
                for operand in expr.operands:
                    yield from self._within(operand, frame)
                    frame = self._where(operand, expr.connective != "or", frame)
            case ex.Aggregate() | ex.Reach():
                where, domain = expr.domain.where, expr.domain
                if where and not self._is_known(where):
                    domain = ex.Domain(domain.indices)
                inner = select(self._data.evaluator, domain, frame, expr.span).frame.flat()
                for part in expr.parts:
                    yield from self._within(part, inner)
                    if part is where and domain.where is None:
                        inner = self._where(part, True, inner)
            case _:
                for part in expr.parts:
                    yield from self._within(part, frame)

    def _where(self, condition: ex.Expr, truth: bool, frame: Frame) -> Frame:
        """The combinations at which the condition may have that truth."""
        if self._is_known(condition):
            values = spread_numbers(self._data.evaluator.numbers(condition, frame), frame.shape)
            return frame.pick(np.flatnonzero(values == truth))
        if isinstance(condition, ex.Logic) and condition.connective == ("and" if truth else "or"):
            for operand in condition.operands:
                frame = self._where(operand, truth, frame)
        return frame

    def _is_known(self, expr: ex.Expr) -> bool:
        return not (expr.decisions or expr.randoms or self._quantity in expr.reads)


class Growing:
    """Entries that are worked out wave by wave. One that has not been has no value."""

    def __init__(self, entries: Entries, *, is_open: bool) -> None:
        """`is_open`: they are affine forms, which are appended so that no wave copies the last."""
        self.entries, self.rest = entries, None
        self._is_open = is_open
        self._constant = np.full(len(entries), np.nan)
        self._first, self._count = np.zeros((2, len(entries) * is_open), dtype=np.int64)
        self._columns, self._weights, self.terms = np.zeros(0, dtype=np.int64), np.zeros(0), 0

    def put(self, rows: Ints, value: Value, shape: tuple[int, ...]) -> None:
        if not isinstance(value, Forms):
            self._constant[rows] = spread_numbers(value, shape)
            return
        forms = spread_forms(value, shape).merged()
        self._constant[rows] = forms.constant
        self._first[rows], self._count[rows] = self.terms + forms.starts[:-1], forms.counts
        self._columns = _appended(self._columns, self.terms, forms.columns)
        self._weights = _appended(self._weights, self.terms, forms.weights)
        self.terms += len(forms.columns)

    def read(self, rows: Ints, otherwise: Floats) -> Value:
        if not len(self.entries):
            return np.broadcast_to(otherwise, rows.shape)
        constant = np.where(rows < 0, otherwise, self._constant[rows])
        if not self._is_open:
            return constant
        flat = np.ravel(rows)
        counts = np.where(flat < 0, 0, self._count[flat])
        terms = spread(self._first[flat], counts)
        forms = Affine(
            starts_of(counts), self._columns[terms], self._weights[terms], constant.ravel()
        )
        return Forms(rows.shape, forms)

    def finished(self) -> Table:
        value = self.read(np.arange(len(self.entries)), np.array(np.nan))
        return Table(self.entries, value.flat if isinstance(value, Forms) else value)


def _appended(buffer: NDArray[Any], used: int, more: NDArray[Any]) -> NDArray[Any]:
    if used + len(more) > len(buffer):
        buffer = np.concatenate([buffer[:used], np.empty(used + len(more), dtype=buffer.dtype)])
    buffer[used : used + len(more)] = more
    return buffer
