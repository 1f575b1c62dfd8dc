"""A program under construction."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...grammar.records import record
from ..arrays import Bools, Floats, Ints
from ..ground.model import Model
from ..ir.affine import Affine
from ..ir.curves import Curves
from ..ir.products import Products
from ..ir.program import Origin, Program, Provenance
from ..ir.rows import Rows


@record
class Ranged:
    """Forms over a program's columns, with bounds on each."""

    forms: Affine
    lower: Floats
    upper: Floats

    def __len__(self) -> int:
        return len(self.forms)

    def take(self, chosen: Ints | Bools) -> Ranged:
        return Ranged(self.forms.take(chosen), self.lower[chosen], self.upper[chosen])

    def put(self, places: Ints, others: Ranged) -> Ranged:
        lower, upper = self.lower.copy(), self.upper.copy()
        lower[places], upper[places] = others.lower, others.upper
        return Ranged(self.forms.put(places, others.forms), lower, upper)

    def __neg__(self) -> Ranged:
        return Ranged(-self.forms, -self.upper, -self.lower)


class Builder:
    def __init__(self, model: Model, lower: Floats, upper: Floats) -> None:
        self._model = model
        self._origins: list[Origin] = []
        self._rows: list[tuple[Affine, Bools, Ints, Ints]] = []
        self._made_rows = self._made_columns = 0
        self.lower, self.upper = np.zeros(0), np.zeros(0)
        self.integer = np.zeros(0, dtype=bool)
        self._column_from: list[tuple[Ints, Ints, Ints]] = []
        self.curves: list[Curves] = []
        self.layers: list[Products] = []
        self.products: list[tuple[Ints, Ranged, Ranged]] = []
        """Columns that stand for a product, with its two factors."""
        for decision, columns in model.decisions.items():
            self.begin(Origin(decision.name, decision.span, decision))
            at = columns.columns
            self.columns(lower[at], upper[at], integer=decision.type != "real")

    def begin(self, origin: Origin) -> None:
        """Attribute the next rows and columns to `origin`."""
        self._origins.append(origin)
        self._made_rows = self._made_columns = 0

    def mark_inexact(self) -> None:
        self._origins[-1] = replace(self._origins[-1], exact=False)

    def columns(
        self,
        lower: Floats,
        upper: Floats,
        *,
        integer: Bools | bool = False,
        table: Ints | None = None,
    ) -> Affine:
        count, first = len(lower), len(self.lower)
        kinds = np.broadcast_to(integer, count)
        self.lower, self.upper = np.append(self.lower, lower), np.append(self.upper, upper)
        self.integer = np.append(self.integer, kinds)
        origin = np.full(count, len(self._origins) - 1)
        entry = self._made_columns + np.arange(count)
        self._column_from.append((origin, entry, np.full(count, -1) if table is None else table))
        self._made_columns += count
        return Affine.of(first + np.arange(count))

    def binaries(self, count: int) -> Affine:
        return self.columns(np.zeros(count), np.ones(count), integer=True)

    def at_most_zero(self, forms: Affine) -> None:
        self._add(forms, equal=False)

    def zero(self, forms: Affine) -> None:
        self._add(forms, equal=True)

    def state(self, rows: Rows, forms: Affine) -> None:
        """The model's own rows, as `forms` over the columns. They come first in the program."""
        first = len(self._origins) + 1
        self._origins.append(Origin("added", stated=True))
        self._origins += [Origin(c.name, c.span, c, stated=True) for c in self._model.constraints]
        entry = np.where(rows.statement < 0, np.cumsum(rows.statement < 0) - 1, rows.entry)
        self._rows.insert(0, (forms, rows.equal, first + rows.statement, entry))

    def finish(self, cost: Affine) -> Program:
        def joined(parts: list[Ints]) -> Ints:
            return (
                parts[0]
                if len(parts) == 1
                else np.concatenate([np.zeros(0, dtype=np.int64), *parts])
            )

        origin, entry, table = (joined([part[at] for part in self._column_from]) for at in range(3))
        return Program(
            cost=cost,
            rows=Affine.stack([forms for forms, *_ in self._rows]),
            equal=np.concatenate([np.zeros(0, dtype=bool), *(part[1] for part in self._rows)]),
            lower=self.lower,
            upper=self.upper,
            integer=self.integer,
            decisions=self._model.size,
            origins=tuple(self._origins),
            row_from=Provenance(
                joined([part[2] for part in self._rows]), joined([part[3] for part in self._rows])
            ),
            column_from=Provenance(origin, entry),
            table=table,
            curves=Curves.stack(self.curves),
            products=Products.stack(self.layers),
        )

    def _add(self, forms: Affine, *, equal: bool) -> None:
        count = len(forms)
        if count:
            origin = np.full(count, len(self._origins) - 1)
            entry = self._made_rows + np.arange(count)
            self._rows.append((forms.merged(), np.full(count, equal), origin, entry))
            self._made_rows += count
