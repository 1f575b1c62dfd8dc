"""Carries out `load` statements."""

import re
from difflib import get_close_matches
from pathlib import Path

from ...grammar.diagnostics import Diagnostic, Faults, error, warning
from ...grammar.files import code_page_doubts
from ..ir.members import KnownMembers, MembersOf
from ..ir.spec import Load, Param, Set
from . import doubts as doubted
from .entries import read_entries
from .files import Files
from .given import Given, Listing
from .grid import Grid, shortened
from .header import expected_headers, folded, header_row, plain_name
from .keys import read_members, read_row_names, refuse_repeats
from .layout import Filling, Layout
from .likeness import near_matches
from .mentions import mentions
from .repeats import counted_once
from .selection import Selection
from .suspects import check_keys, check_skipped_parts
from .table import Table
from .values import decimal_mark

_Mentions = tuple[Listing | None, list[Diagnostic]]
_OTHER_KEYS = "; or name the column of members with `key`, or several with `keys`"


class Loader:
    """Reads each file once, on first use, so that one object serves many models."""

    def __init__(self) -> None:
        self._files = Files()
        self._by_header: dict[tuple[Grid, int], Table] = {}
        self._tables: dict[Load, Table] = {}
        self._layouts: dict[Load, Layout] = {}
        self._mentions: dict[tuple[Load, Set, tuple[Filling, ...]], _Mentions] = {}
        self._collected: dict[Load, dict[Set, _Mentions]] = {}
        self._listings: dict[Load, Listing] = {}
        self._selections: dict[Load, Selection] = {}
        self._doubts: dict[Load, dict[Diagnostic, None]] = {}

    @property
    def files(self) -> dict[Path, str]:
        return self._files.digests

    def listing(self, load: Load) -> Listing:
        """The members of the set that a load fills, with their labels."""
        if load not in self._listings:
            self._listings[load] = self._listed(load)
        return self._listings[load]

    def _listed(self, load: Load) -> Listing:
        table, layout = self._laid_out(load, lambda _: None)
        assert load.set is not None
        keys = read_row_names(table, layout.naming, load.set)
        self._doubt(load, check_keys(load, table, layout, keys, load.set))
        if load.skip:
            before = self._selections[load].unskipped()
            self._doubt(load, check_skipped_parts(table, before, layout, load.set))
        refuse_repeats(keys, keys.which, _OTHER_KEYS)
        names = keys.texts_at(keys.cells)
        labels = {}
        if layout.label is not None:
            labelled = read_members(table.block([layout.label]))
            texts = [" ".join(text.split()) for text in labelled.texts]
            pairs = zip(labelled.cells.tolist(), labelled.which.tolist(), strict=True)
            labels = {names[row]: texts[text] for row, text in pairs}
        return Listing(names, labels, keys.place)

    def mentioned(self, load: Load, set: Set, known: KnownMembers) -> Listing | None:
        """The members of a set that a load's cells name, as they first appear."""
        if not any(set in (*param.domain.sets, param.member_of) for param in load.params):
            return None
        table, layout = self._laid_out(load, known)
        key = load, set, tuple(layout.fillings)
        if key not in self._mentions:
            self._mentions[key] = mentions(load, table, layout, set)
        # A table's shape may be taken otherwise once more members are known: the last word holds.
        listing, _ = self._collected.setdefault(load, {})[set] = self._mentions[key]
        return listing

    def given(self, load: Load, members_of: MembersOf) -> dict[Param, Given]:
        """The entries of every param that a load fills."""
        table, layout = self._laid_out(load, members_of)
        self._layouts[load] = layout
        doubts = [
            *self._selections[load].doubts(layout),
            *doubted.header_as_data(load, table, layout),
            *doubted.guessed_keys(load, table, layout),
            *doubted.hidden_rows(table, layout),
        ]
        decimal = decimal_mark(load, table, layout)
        faults, given = Faults(), {}
        for filling in layout.fillings:
            with faults.gather():
                entries = read_entries(load, table, filling, members_of, decimal)
                given[filling.param], repeats = counted_once(filling.param, entries, members_of)
                doubts += repeats if filling.form == "rows" else []
        faults.raise_any()
        doubts += doubted.guessed_members(load, table, layout, members_of)
        self._doubt(load, doubts + self._about_members(load, members_of))
        return given

    def _about_members(self, load: Load, members_of: MembersOf) -> list[Diagnostic]:
        doubts = []
        if load.set:
            doubts += near_matches(self.listing(load), members_of(load.set), collected=False)
        for of, (listing, found) in self._collected.pop(load, {}).items():
            doubts += found
            if listing:
                doubts += near_matches(listing, members_of(of), collected=True)
        return doubts

    def unused_columns(self, load: Load) -> list[str]:
        """The headers that no load has read. Ask after `given`."""
        if load not in self._layouts:
            return []
        table = self._tables[load]
        return [table.title(column) for column in sorted(self._unused(load) + table.unheaded)]

    def warnings(self, load: Load) -> list[Diagnostic]:
        """Ask after `given`."""
        found = list(self._doubts.get(load, ()))
        if load not in self._layouts:
            return found
        filled = {filling.param for filling in self._layouts[load].fillings}
        unfilled = {folded(plain_name(p.name)): p for p in load.params if p not in filled}
        table = self._tables[load]
        for column in self._unused(load) if unfilled else ():
            header = shortened(table.headers[column])
            if param := _nearly_matched(header, unfilled):
                message = f"the column `{header}` is not used, but nearly matches `{param.name}`"
                hint = f'to use it, add `{{ {param.name}: "{header}" }}` to the load'
                found.append(warning(message, table.header_place(column), hint=hint))
        return found

    def _unused(self, load: Load) -> list[int]:
        table = self._tables[load]
        layouts = [each for other, each in self._layouts.items() if self._tables[other] is table]
        used = set[int]().union(*(layout.used for layout in layouts))
        return [column for column in table.columns if column not in used]

    def _laid_out(self, load: Load, known: KnownMembers) -> tuple[Table, Layout]:
        if load not in self._selections:
            self._selections[load] = Selection(load, self._table(load))
        return self._selections[load].laid_out(known)

    def _table(self, load: Load) -> Table:
        if load not in self._tables:
            grid, doubts = self._files.grid(load)
            if not grid.codes.size:
                sheet = f"the sheet `{grid.sheet}` of " if grid.sheet else ""
                hint = "a table needs a row of headers, and its rows below that"
                raise error(f"{sheet}`{load.file.text}` is empty", load.file.span, hint=hint)
            key = grid, header_row(grid, *expected_headers(load))
            if key not in self._by_header:
                self._by_header[key] = Table(*key)
                doubts += doubted.assumed_code_page(self._by_header[key])
                doubts += doubted.unheaded_columns(self._by_header[key])
            if all(other.span.source is not load.span.source for other in self._tables):
                # A name that the spec spells wrongly would miss the table's key.
                doubts += code_page_doubts(load.span.source)
            table = self._tables[load] = self._by_header[key]
            if not len(table):
                message = f"`{load.file.text}` has headers but no rows"
                doubts.append(warning(message, table.header_place(table.columns[0])))
            self._doubt(load, doubts)
        return self._tables[load]

    def _doubt(self, load: Load, doubts: list[Diagnostic]) -> None:
        self._doubts.setdefault(load, {}).update(dict.fromkeys(doubts))


def _nearly_matched(header: str, params: dict[str, Param]) -> Param | None:
    """A slip of the keys, or the name with more after it: `Cots`, `Cost ($k)`, `Detection rate`."""
    bare = folded(re.split(r"[(\[,/$€£%]| in | per ", header)[0])
    first_word = folded(header.partition(" ")[0])
    close = get_close_matches(bare, params, n=1, cutoff=0.75)
    close = close or get_close_matches(first_word, params, n=1, cutoff=0.75)
    return params[close[0]] if close else None
