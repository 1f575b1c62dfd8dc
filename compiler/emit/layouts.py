"""How a program's columns and rows are grouped into labelled arrays."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import prod

import numpy as np

from ...grammar.records import record
from ..arrays import Bools, Ints
from ..ground.evaluation.values import flat_keys
from ..ground.model import Model
from ..ir.program import Origin, Provenance
from ..ir.spec import Constraint, Decision, Set

Coords = dict[str, Sequence[str | int] | Ints]

LEAST_FILL = 0.1
"""An array is not laid out in full if its entries would fill less of it than this."""


@record
class Family:
    """Columns or rows that make one array."""

    name: str
    indices: Ints
    """Their numbers in the program."""
    coords: Coords
    places: Ints
    """The place of each in the flattened array. Any other place is masked."""

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(members) for members in self.coords.values())

    @staticmethod
    def flat(name: str, indices: Ints, labels: Sequence[str | int] | None = None) -> "Family":
        places = np.arange(len(indices))
        return Family(name, indices, {f"{name}.entry": labels or places}, places)


def dimensions(sets: Sequence[Set]) -> list[str]:
    """`Site`, and `Site_` for a second index over the same set."""
    names: list[str] = []
    for set_ in sets:
        name = set_.name
        while name in names:
            name += "_"
        names.append(name)
    return names


def by_type(stem: str, columns: Ints, integer: Bools) -> list[Family]:
    """Columns with no names of their own. A linopy variable has one type, so they make two."""
    kinds = {"whole": columns[integer[columns]], "real": columns[~integer[columns]]}
    return [Family.flat(f"{stem}.{kind}", chosen) for kind, chosen in kinds.items() if len(chosen)]


@dataclass(frozen=True)
class Layout:
    """Families with the spec's names and members."""

    model: Model
    origins: Sequence[Origin]
    trimmed: bool = False
    """Whether a dimension has only the members that are used, as suits one block of many."""

    def variables(self, columns: Provenance, integer: Bools) -> list[Family]:
        families, added = [], np.ones(len(integer), dtype=bool)
        for number, chosen in _by_origin(columns):
            if isinstance(decision := self.origins[number].declaration, Decision):
                families.append(self._declared(decision, chosen, columns.entry[chosen]))
                added[chosen] = False
        return [*families, *by_type("rewriting", np.flatnonzero(added), integer)]

    def constraints(self, rows: Provenance) -> list[Family]:
        return [
            self._declared(origin.declaration, chosen, rows.entry[chosen])
            if isinstance((origin := self.origins[number]).declaration, Constraint)
            else Family.flat(f"{origin.name}.{number}", chosen)
            for number, chosen in _by_origin(rows)
        ]

    def _declared(self, declaration: Decision | Constraint, indices: Ints, rows: Ints) -> Family:
        entries, sets = self.model.data.entries(declaration), declaration.domain.sets
        positions = list(entries.positions_of(rows))
        members: list[Sequence[str | int]] = [self.model.members(set_).keys for set_ in sets]
        if self.trimmed:
            for axis, keys in enumerate(members):
                used, positions[axis] = np.unique(positions[axis], return_inverse=True)
                members[axis] = [keys[at] for at in used]
        shape = [len(keys) for keys in members]
        filled = len(rows) if self.trimmed else len(entries)
        # One entry of a constraint can be several rows, as `1 <= x <= 2` is.
        repeated = len(np.unique(rows)) < len(rows)
        if repeated or filled < LEAST_FILL * prod(shape):
            names = [self.model.row_name(declaration, int(row)) for row in rows]
            if len(set(names)) < len(names):
                names = [f"{name} {count}" for count, name in enumerate(names)]
            return Family.flat(declaration.name, indices, names)
        coords: Coords = dict(zip(dimensions(sets), map(list, members), strict=True))
        places = np.broadcast_to(flat_keys(positions, shape), rows.shape)
        return Family(declaration.name, indices, coords, places)


def _by_origin(provenance: Provenance) -> list[tuple[int, Ints]]:
    order = np.argsort(provenance.origin, kind="stable")
    numbers, firsts = np.unique(provenance.origin[order], return_index=True)
    return list(zip(numbers.tolist(), np.split(order, firsts[1:]), strict=False))
