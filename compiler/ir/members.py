"""The members of one set."""

import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import field
from functools import cached_property

import numpy as np

from ...grammar.diagnostics import Label, Place, SpecError, did_you_mean, error, listing
from ...grammar.records import record
from ..arrays import Ints, find_sorted
from .dates import match_dates
from .spec import Set

_UNSEEN = str.maketrans("\xa0\u202f", "  ", "\u200b\ufeff\xad")


def loosely(name: str) -> str:
    """A name without its case, its outer spaces, and differences that cannot be seen."""
    if not name.isascii():
        name = unicodedata.normalize("NFC", name).translate(_UNSEEN)
    return name.strip().casefold()


@record
class Members:
    set: Set
    names: Sequence[str]
    labels: dict[str, str] = field(default_factory=dict)
    first: int | None = None
    """The first member, if the set is a range."""
    in_root: Ints | None = None
    """For a subset, where each member stands in the outermost set that it lies within."""

    def __len__(self) -> int:
        return len(self.names)

    @property
    def keys(self) -> Sequence[str] | Sequence[int]:
        """The members as results hold them: integers in a range, and text elsewhere."""
        if self.first is not None:
            return range(self.first, self.first + len(self))
        return list(map(int, self.names)) if self.set.is_numbered else self.names

    def positions_in(self, other: "Members", positions: Ints) -> Ints:
        """Where these members stand in a set of the same root, or -1. A position of -1 stays."""
        if self.in_root is not None:
            positions = np.append(self.in_root, -1)[positions]
        if other.in_root is None:
            return np.asarray(positions)
        order = np.argsort(other.in_root)
        return np.asarray(np.append(order, -1)[find_sorted(other.in_root[order], positions)])

    @cached_property
    def _exact(self) -> dict[str, int]:
        return dict(zip(self.names, range(len(self)), strict=True))

    @cached_property
    def _loose(self) -> dict[str, int]:
        loose: dict[str, int] = {}
        for position, name in enumerate(self.names):
            key = loosely(name)
            loose[key] = -1 if key in loose else position
        return loose

    def position(self, name: str) -> int:
        """Where the member of exactly this name stands, or -1."""
        return self._exact.get(name, -1)

    def match(self, keys: Sequence[str]) -> Ints:
        """The member that each key of a table means, or -1.

        A key matches exactly, or else ignoring case and outer spaces when just one member fits,
        or else as the same date.
        """
        exact = self._exact
        found = np.array([exact.get(key, -1) for key in keys], dtype=np.int64)
        missed = np.flatnonzero(found < 0)
        found[missed] = [self._loose.get(loosely(keys[at]), -1) for at in missed.tolist()]
        if (found < 0).any() and self.first is None:
            found = np.where(found < 0, match_dates(keys, self.names), found)
        return found

    def unknown(self, name: str, place: Place | Label | None) -> SpecError:
        """The error for a name that is no member."""
        if not len(self):
            hint = f"{self.set.name} has no members: give it records, or `load` it from a table"
        elif self.first is not None:
            hint = f"{self.set.name} runs from {self.names[0]} to {self.names[-1]}"
        else:
            some = listing([f"`{member}`" for member in self.names[:6]], total=len(self))
            hint = did_you_mean(name, self.names[:20_000]) or f"{self.set.name} has {some}"
            if len(name) == 1 and name.islower() and len(self.names[0]) > 1:
                hint += f"; if `{name}` is an index, introduce it as `{name} in {self.set.name}`"
        return error(f"`{name}` is not a member of {self.set.name}", place, hint=hint)


MembersOf = Callable[[Set], Members]
KnownMembers = Callable[[Set], Members | None]
"""None for a set whose members are still being collected."""
