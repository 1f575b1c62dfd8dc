"""A given plan, as it is put together from its files."""

from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from ....compiler.arrays import Floats, Ints
from ....compiler.ground.model import Model
from ....compiler.ir.spec import Decision
from ....grammar.diagnostics import Diagnostic, Place, SpecError, did_you_mean, error, listing

PlaceOf = Callable[[int], Place | None]

_INTEGRALITY = 1e-5
"""How far from an integer a solver may leave one."""


class Proposal:
    """Entries that are not given are 0. Nothing here is held to its bounds."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.values = np.zeros(model.size)
        self.printed = np.zeros(model.size, dtype=bool)
        """Which values a solver printed, and so are only as exact as its digits."""
        self.files: dict[Path, str] = {}
        """Each file that was read, with its SHA-256."""
        self.warnings: list[Diagnostic] = []
        self._given = np.zeros(model.size, dtype=bool)
        self._named: set[Decision] = set()

    @property
    def absent(self) -> list[Decision]:
        """The decisions that no file speaks of."""
        return [
            decision
            for decision, columns in self.model.decisions.items()
            if columns.count
            and decision not in self._named
            and not self._given[columns.columns].any()
        ]

    def give(
        self, decision: Decision, positions: Sequence[Ints], values: Floats, place: PlaceOf
    ) -> None:
        """Take entries of one decision, by the positions of their members."""
        self._named.add(decision)
        columns = self.model.decisions[decision]
        rows = np.broadcast_to(columns.entries.find(positions), values.shape)
        for at in np.flatnonzero((rows < 0) & (values != 0))[:1].tolist():
            name = self.model.entry_name(decision, [members[at] for members in positions])
            raise error(
                f"the plan gives `{name}`, which does not exist",
                place(at),
                decision.span.label("its `where` excludes that entry"),
            )
        kept = np.flatnonzero(rows >= 0)
        self.give_columns(columns.first + rows[kept], values[kept], lambda at: place(int(kept[at])))

    def give_solved(self, columns: Ints, values: Floats, place: PlaceOf) -> None:
        """Take a solver's values, which hold only to its tolerances and its digits."""
        with np.errstate(invalid="ignore"):
            near = self.model.integer[columns] & (np.abs(values - np.round(values)) <= _INTEGRALITY)
        self.give_columns(columns, np.where(near, np.round(values), values), place)
        self.printed[columns] = True

    def give_columns(self, columns: Ints, values: Floats, place: PlaceOf) -> None:
        for at in np.flatnonzero(~np.isfinite(values))[:1].tolist():
            name = self.model.column_name(columns[at])
            raise error(f"`{name}` must be a finite number, not {values[at]}", place(at))
        again = np.ones(len(columns), dtype=bool)
        again[np.unique(columns, return_index=True)[1]] = False
        for at in np.flatnonzero(again | self._given[columns])[:1].tolist():
            name = self.model.column_name(columns[at])
            raise error(f"the plan gives `{name}` twice", place(at), hint="keep one of them")
        self.values[columns], self._given[columns] = values + 0.0, True


def decisions_hint(model: Model) -> str:
    names = listing([f"`{decision.name}`" for decision in model.decisions], most=12)
    return f"the spec decides {names or 'nothing'}"


def unknown_decision(model: Model, name: str, place: Place | None) -> SpecError:
    near = did_you_mean(name, [decision.name for decision in model.decisions])
    return error(f"there is no decision `{name}`", place, hint=near or decisions_hint(model))


def wrong_indices(decision: Decision, place: Place | None) -> SpecError:
    sets = ", ".join(of.name for of in decision.domain.sets)
    declared = f"{decision.name}[{sets}]" if sets else decision.name
    message = f"the plan does not give `{decision.name}` the indices that the spec does"
    return error(message, place, hint=f"the spec has `{declared}`")
