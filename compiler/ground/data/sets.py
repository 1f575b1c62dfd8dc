"""Where a set's members come from: a list, a range, records, tables of its own, or other tables."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, overload

from ....grammar.diagnostics import Faults, Place, error
from ... import limits
from ...amounts import precise
from ...ir.members import Members
from ...ir.spec import Set
from ...numbers import is_integer
from ...tables.given import Listing
from ...tables.inputs import mentioned_input
from ..evaluation.frame import Frame

if TYPE_CHECKING:
    from .binding import Data


class _Numerals(Sequence[str]):
    """The names of a range's members, written only when asked for."""

    def __init__(self, numbers: range) -> None:
        self._numbers = numbers

    def __len__(self) -> int:
        return len(self._numbers)

    @overload
    def __getitem__(self, at: int) -> str: ...
    @overload
    def __getitem__(self, at: slice) -> Sequence[str]: ...
    def __getitem__(self, at: int | slice) -> str | Sequence[str]:
        return _Numerals(self._numbers[at]) if isinstance(at, slice) else str(self._numbers[at])

    def __iter__(self) -> Iterator[str]:
        return map(str, self._numbers)


class Sets:
    def __init__(self, data: Data) -> None:
        self._data = data
        self._members: dict[Set, Members] = {}
        self._listings: dict[Set, list[Listing]] = {}

    def members(self, set_: Set) -> Members:
        if set_ not in self._members:
            if self._is_implicit(set_):
                self._gather_implicit()
            else:
                self._members[set_] = self._stated(set_)
        return self._members[set_]

    def place_of(self, set_: Set, position: int) -> Place | None:
        """Where a member was brought in."""
        name = self.members(set_).names[position]
        for listing in self._listings.get(set_, []):
            if name in listing.names:
                return listing.place(listing.names.index(name))
        return None

    def _is_implicit(self, set_: Set) -> bool:
        loaded = any(load.set is set_ for load in self._data.loads)
        return set_.listed is None and set_.ends is None and not set_.records and not loaded

    def _stated(self, set_: Set) -> Members:
        listings = self._listings[set_] = self._own_listings(set_)
        labels = {name: label for listing in listings for name, label in listing.labels.items()}
        if set_.ends is None and set_.listed is None:
            return Members(set_, _united(set_, listings), labels)
        closed = (
            self._range(set_) if set_.ends else Members(set_, [w.text for w in set_.listed or ()])
        )
        faults = Faults()
        for listing in listings:
            for row in (closed.match(listing.names) < 0).nonzero()[0][:10]:
                faults.add(closed.unknown(listing.names[row], listing.place(int(row))))
        faults.raise_any()
        named = zip(closed.match(list(labels)), labels.values(), strict=True)
        return Members(
            set_, closed.names, {closed.names[at]: text for at, text in named}, closed.first
        )

    def _own_listings(self, set_: Set) -> list[Listing]:
        """Its records and its own tables, in the order that they are written."""
        sources = self._data.spec.sources
        found = [
            (load.span, self._data.tables.listing(load))
            for load in self._data.loads
            if load.set is set_
        ]
        for record in set_.records:
            word = record.member
            labels = {} if record.label is None else {word.text: record.label}
            found.append((word.span, Listing([word.text], labels, [word.span].__getitem__)))
        order = {source: rank for rank, source in enumerate(sources)}
        found.sort(key=lambda item: (order.get(item[0].source, 0), item[0].start))
        return [listing for _, listing in found]

    def _range(self, set_: Set) -> Members:
        ends = []
        for end in set_.ends or ():
            number = self._data.required(end, Frame())
            if not is_integer(number):
                raise error(
                    f"a range must end at whole numbers, and this is {precise(number.item())}",
                    end.span,
                )
            ends.append(round(number.item()))
        first, last = ends
        limits.require(
            last - first + 1, limits.MEMBERS, "members", set_.span, "use a shorter range"
        )
        return Members(set_, _Numerals(range(first, last + 1)), first=first)

    def _gather_implicit(self) -> None:
        data = self._data
        implicit = [set_ for set_ in data.spec.sets if self._is_implicit(set_)]
        found: dict[Set, Members] = {}

        def known(set_: Set) -> Members | None:
            return found.get(set_) if set_ in implicit else self.members(set_)

        # A table is a matrix only once its second set is known, perhaps from a later table.
        for _ in range(len(implicit) + 1):
            before = {set_: len(members) for set_, members in found.items()}
            for set_ in implicit:
                mentions = [data.tables.mentioned(load, set_, known) for load in data.loads]
                listings = [listing for listing in mentions if listing is not None]
                if not listings:
                    mentions = [
                        mentioned_input(param, value, set_) for param, value in data.inputs.items()
                    ]
                    listings = [listing for listing in mentions if listing is not None]
                if listings:
                    self._listings[set_] = listings
                    found[set_] = Members(set_, _united(set_, listings))
            if before == {set_: len(members) for set_, members in found.items()}:
                break
        for set_ in implicit:
            self._members[set_] = found.get(set_) or Members(set_, [])


def _united(set_: Set, listings: Sequence[Listing]) -> list[str]:
    """The members of several listings, as they first appear."""
    if len(listings) == 1:
        return list(listings[0].names)
    recorded = {record.member.text for record in set_.records}
    names: dict[str, None] = {}
    for listing in listings:
        new = listing.names
        # A record is a member as written, but a table may spell a member in another case.
        if (names or recorded) and not recorded.issuperset(new):
            known = Members(set_, list(names | dict.fromkeys(recorded))).match(new)
            new = [name for name, at in zip(new, known, strict=True) if at < 0 or name in recorded]
        names.update(dict.fromkeys(new))
    return list(names | dict.fromkeys(record.member.text for record in set_.records))
