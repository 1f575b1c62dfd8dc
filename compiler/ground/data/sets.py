"""Where a set's members come from: a list, a range, records, tables of its own, or other tables."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, overload

from ....grammar.diagnostics import Faults, Place, error
from ... import limits
from ...amounts import precise
from ...ir.members import Members
from ...ir.spec import Load, Param, Set
from ...numbers import is_integer
from ...tables.given import Given, Listing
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
        self._given: dict[Set, Members] = {}
        self._listings: dict[Set, list[Listing]] = {}

    def members(self, set_: Set) -> Members:
        if set_ not in self._members:
            own = self._own(set_)
            self._members[set_] = own if set_.parent is None else self._within(own, set_.parent)
        return self._members[set_]

    def _own(self, set_: Set) -> Members:
        """Its members as they were given, before those of a subset are found in its parent."""
        if set_ not in self._given:
            if self._is_implicit(set_):
                self._gather_implicit()
            else:
                self._given[set_] = self._stated(set_)
        return self._given[set_]

    def _within(self, own: Members, parent: Set) -> Members:
        """A subset's members, spelt and labelled as its parent's are."""
        outer, faults = self.members(parent), Faults()
        found, first = outer.match(own.names), dict[int, int]()
        for row in (found < 0).nonzero()[0][:10].tolist():
            faults.add(outer.unknown(own.names[row], self._place(own, row)))
        faults.raise_any()
        for row, at in enumerate(found.tolist()):
            if first.setdefault(at, row) != row:
                places = self._place(own, row), self._place(own, first[at])
                raise error(f"`{outer.names[at]}` is in {own.set.name} twice", *places)
        names = [outer.names[at] for at in first]
        pairs = zip(names, own.names, strict=True)
        labels = {
            name: label
            for name, given in pairs
            if (label := own.labels.get(given) or outer.labels.get(name))
        }
        in_root = found if outer.in_root is None else outer.in_root[found]
        return Members(own.set, names, labels, own.first, in_root)

    def _place(self, members: Members, position: int) -> Place | None:
        set_, name = members.set, members.names[position]
        listed = (word.span for word in set_.listed or () if word.text == name)
        return self._listed_at(set_, name) or next(listed, set_.span)

    def place_of(self, set_: Set, position: int) -> Place | None:
        """Where a member was brought in."""
        return self._listed_at(set_, self.members(set_).names[position])

    def _listed_at(self, set_: Set, name: str) -> Place | None:
        for listing in self._listings.get(set_, []):
            if name in listing.names:
                return listing.place(listing.names.index(name))
        return None

    def widened(self, load: Load, filled: dict[Param, Given]) -> dict[Param, Given]:
        """What a subset's table gives to the params of wider sets, in the positions of those.

        A table that is also the wider set's own has filled them already.
        """
        if load.set is None or load.set.parent is None:
            return filled

        def table(of: Load) -> object:
            return of.path, of.sheet and of.sheet.text

        twins = {other.set for other in self._data.loads if table(other) == table(load)}
        own, kept = self.members(load.set), {}
        for param, given in filled.items():
            over, (first, *rest) = param.domain.sets[0], given.positions
            if over is load.set or over not in twins or param in load.headers | load.constants:
                kept[param] = replace(
                    given, positions=(own.positions_in(self.members(over), first), *rest)
                )
        return kept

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
            (load.span, self._data.tables.loader.listing(load))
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
            return found.get(set_) if set_ in implicit else self._own(set_)

        # A table is a matrix only once its second set is known, perhaps from a later table.
        for _ in range(len(implicit) + 1):
            before = {set_: len(members) for set_, members in found.items()}
            for set_ in implicit:
                mentions = [data.tables.loader.mentioned(load, set_, known) for load in data.loads]
                listings = [listing for listing in mentions if listing is not None]
                if not listings and data.inputs:
                    from ...tables.inputs import mentioned_input

                    mentions = [
                        mentioned_input(param, value, set_) for param, value in data.inputs.items()
                    ]
                    listings = [listing for listing in mentions if listing is not None]
                if listings:
                    self._listings[set_] = listings
                    found[set_] = Members(set_, _united(set_, listings))
            if before == {set_: len(members) for set_, members in found.items()}:
                break
        # A set that has no other source holds what its subsets do, the innermost being first.
        for set_ in sorted(implicit, key=lambda each: -len(each.lineage)):
            self._given[set_] = found.get(set_) or self._of_subsets(set_)

    def _of_subsets(self, set_: Set) -> Members:
        subsets = [self._own(each) for each in self._data.spec.sets if each.parent is set_]
        listings = self._listings[set_] = [
            Listing(each.names, each.labels, partial(self._place, each)) for each in subsets
        ]
        labels = {name: label for each in subsets for name, label in each.labels.items()}
        return Members(set_, _united(set_, listings), labels)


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
