"""Which columns of a table are keys, and which fill which param: the three shapes."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import dropwhile, takewhile
from typing import Literal

import numpy as np

from ...grammar.diagnostics import Faults, SpecError, did_you_mean, error, listing
from ..ir.members import KnownMembers, Members
from ..ir.spec import Load, Param, Set
from .columns import (
    counts_rows,
    filter_columns,
    find_column,
    headers_hint,
    holds_figures,
    holds_words,
    is_distinct,
    missing_header,
    numbers_rows,
    repeated_header,
    stated_column,
)
from .header import folded, plain_name
from .matrix import ENDS, matrix_columns
from .numbers import are_years, read_number
from .table import Table, refuse

_ID_ENDINGS = ("id", "code", "key", "fips")


@dataclass(frozen=True)
class Filling:
    """Where one param's entries are.

    `rows`: a key column for each index, and one column of values, an estimate's, or none.
    `lists`: a column of keys, and one whose cells list members of the other set.
    `matrix`: a column of keys, and a column of values for each member of the second set.
    """

    param: Param
    form: Literal["rows", "lists", "matrix"]
    keys: tuple[int, ...]
    values: tuple[int, ...]

    @property
    def is_numeric(self) -> bool:
        return self.form != "lists" and self.param.member_of is None


@dataclass(frozen=True)
class Layout:
    fillings: list[Filling] = field(default_factory=list)
    naming: tuple[int, ...] = ()
    """The columns that name the members, if a set is loaded."""
    label: int | None = None
    filters: frozenset[int] = frozenset()
    """The columns by which rows are chosen."""

    @property
    def keys(self) -> tuple[int, ...]:
        return self.naming or self.fillings[0].keys

    @property
    def used(self) -> set[int]:
        own = {*self.naming, *self.filters, *([] if self.label is None else [self.label])}
        return own.union(*(filling.keys + filling.values for filling in self.fillings))


def lay_out(load: Load, table: Table, known: KnownMembers) -> Layout:
    if load.set:
        layout = _set_layout(load, load.set, table)
    elif matrix := matrix_columns(load, table, known):
        layout = Layout([Filling(load.params[0], "matrix", matrix[:1], tuple(matrix[1]))])
    else:
        layout = _long_layout(load, table, known)
    _refuse_repeated_headers(table, layout)
    return replace(layout, filters=frozenset(filter_columns(load, table)))


def _refuse_repeated_headers(table: Table, layout: Layout) -> None:
    """Of two columns with one header, both are read, as in `site, site, distance`, or neither."""
    used, first_of = layout.used, dict[str, int]()
    earlier = {at: first_of.setdefault(folded(text), at) for at, text in table.headers.items()}
    repeats = [at for at, first in earlier.items() if (at in used) != (first in used)]
    refuse(repeats, lambda at: repeated_header(table, at, earlier[at]))


def _naming_columns(load: Load, loaded: Set, table: Table, label: int | None) -> tuple[int, ...]:
    """As the load says; or the one headed with the set's name; or the first that can be meant."""
    if stated := load.keys or ((load.key,) if load.key else ()):
        return tuple(stated_column(load, table, header) for header in stated)
    claims = {
        column: param
        for param in load.params
        for column in table.headed(
            load.headers[param].text if param in load.headers else plain_name(param.name)
        )
    }
    named = find_column(table, plain_name(loaded.name))
    if named is not None and not (load.label and named == label):
        return (named,)
    filters = filter_columns(load, table)
    columns = [at for at in table.columns if at not in filters or is_distinct(table, at)]
    first, *others = columns or table.columns
    after = list(dropwhile(partial(numbers_rows, table), columns))
    if after and after[0] != first and _could_name_rows(table, after[0], claims, label):
        first, *others = after
    if named is not None:
        is_id = first not in claims and is_distinct(table, first) and not numbers_rows(table, first)
        return (first if is_id and first < named else named,)
    # Rows such as arcs have no id: they start with a param, and join members of other sets.
    ends = tuple(at for at in (first, *others) if _holds_a_member(claims.get(at)))
    ends = tuple(takewhile(lambda at: table.block([at]).filled.all(), ends))
    if len(ends) > 1 and first in claims and (first in ends or claims[first] not in load.headers):
        return ends
    if first in claims and not _could_be_both(load, table, first, claims[first]):
        free = (at for at in others if at not in claims and at != label)
        first = next(
            (at for at in free if holds_words(table, at) and is_distinct(table, at)), first
        )
    _refuse_missing_header(table, [first], [at for at in others if at != first], [None])
    return (first,)


def _could_be_both(load: Load, table: Table, column: int, param: Param) -> bool:
    """Whether a param's column may also be that of the members, as one of years may."""
    if not is_distinct(table, column):
        return False
    steps = np.diff(table.sample.block([column]).readings.dot)
    return param in load.headers or bool(len(steps) and (steps == 1).all())


def _holds_a_member(param: Param | None) -> bool:
    return param is not None and param.member_of is not None


def _could_name_rows(
    table: Table, column: int, claims: dict[int, Param], label: int | None
) -> bool:
    if column in claims:
        return sum(map(_holds_a_member, claims.values())) > 1
    is_id = holds_words(table, column) or folded(table.headers[column]).endswith(_ID_ENDINGS)
    return column != label and is_id


def _set_layout(load: Load, loaded: Set, table: Table) -> Layout:
    label = stated_column(load, table, load.label) if load.label else find_column(table, "label")
    naming = _naming_columns(load, loaded, table, label)

    faults, columns = Faults(), dict[Param, int]()
    for param, header in load.headers.items():
        with faults.gather():
            columns[param] = stated_column(load, table, header)
    faults.raise_any()
    ranged = _ranged(load, table)
    # Columns that only together name a row each fill a param as well.
    taken = {*naming[: len(naming) == 1], *columns.values(), *([] if label is None else [label])}
    taken |= {at for each in ranged.values() for at in each}
    unstated = list(filter(_fits_set_table, _unstated(load)))
    with faults.gather():
        columns |= _columns_by_name(table, unstated, taken)
    faults.raise_any()

    fillings = []
    for param in load.params:
        if param in load.constants:
            fillings.append(Filling(param, "rows", naming, ()))
        elif param in columns:
            if not _fits_set_table(param):
                message = f"a cell that lists members cannot fill `{param.name}`"
                hint = f"give it a table of its own: `load {param.name} from …`"
                raise error(message, load.headers[param].span, hint=hint)
            form: Literal["rows", "lists"] = "rows" if len(param.domain.sets) == 1 else "lists"
            fillings.append(Filling(param, form, naming, ranged.get(param, (columns[param],))))
    return Layout(fillings, naming, label)


def _ranged(load: Load, table: Table) -> dict[Param, tuple[int, ...]]:
    """The columns of each estimate."""
    return {
        param: tuple(stated_column(load, table, header) for header in load.columns_of(param))
        for param in load.estimates
    }


def _unstated(load: Load) -> list[Param]:
    return [p for p in load.params if p not in load.headers and p not in load.constants]


def _fits_set_table(param: Param) -> bool:
    return len(param.domain.sets) == 1 or param.member_of is None


def _columns_by_name(table: Table, params: list[Param], taken: set[int]) -> dict[Param, int]:
    """Where one header matches several params, it means the one that it spells exactly."""
    claims: dict[int, list[Param]] = {}
    for param in params:
        column = find_column(table, param.name, taken)
        column = find_column(table, plain_name(param.name), taken) if column is None else column
        if column is not None:
            claims.setdefault(column, []).append(param)
    columns = {}
    for column, rivals in claims.items():
        header = table.headers[column]
        meant = [param for param in rivals if param.name == header]
        meant = meant or [param for param in rivals if folded(param.name) == folded(header)]
        meant = meant or rivals
        if len(meant) > 1:
            names = listing([f"`{param.name}`" for param in meant], last="or")
            hint = f'say which in the braces: `{{ {meant[0].name}: "{header}" }}`'
            raise error(f"this column could fill {names}", table.header_place(column), hint=hint)
        columns[meant[0]] = column
    return columns


def _long_layout(load: Load, table: Table, known: KnownMembers) -> Layout:
    first = load.params[0]  # They all have the same sets.
    columns = {param: stated_column(load, table, header) for param, header in load.headers.items()}
    ranged = _ranged(load, table)
    stated = set(columns.values()).union(*ranged.values())
    named = _named_keys(load, table, first, stated)
    taken = {at for at in named if at is not None} | stated
    columns |= _columns_by_name(table, _unstated(load), taken)
    taken |= set(columns.values())
    by_look_alone = not taken and not any(table.headed(s.name) for s in first.domain.sets)
    missing = [param for param in _unstated(load) if param not in columns]
    free = [at for at in table.columns if at not in taken]
    free = _without_asides(load, table, free, named.count(None), columns.values())
    keys = _all_keys(load, table, first, named, free)

    spare = [at for at in free if at not in keys]
    if len(missing) == len(spare) == 1 and not columns:
        columns[missing.pop()] = spare[0]
    for param in missing:
        if spare or columns or param.member_of:
            raise _no_value_column(load, table, param, spare)
        figures = [
            at for at in table.unheaded if table.header_fault(at) or holds_figures(table, at)
        ]
        refuse(figures, lambda at: missing_header(table, at))
    if by_look_alone:
        _refuse_missing_header(table, keys, spare, list(map(known, first.domain.sets)))
    values = {param: (column,) for param, column in columns.items()} | ranged
    return Layout([Filling(param, "rows", keys, values.get(param, ())) for param in load.params])


def _without_asides(
    load: Load, table: Table, free: list[int], unnamed: int, values: Collection[int]
) -> list[int]:
    """Row numbers, and columns by which rows are chosen, are keys only where no others can be."""
    asides = filter_columns(load, table)
    asides.update(takewhile(partial(numbers_rows, table), table.columns))
    # With one index, ids are as likely the members themselves.
    if (
        len(load.params[0].domain.sets) > 1
        and table.columns[0] in free
        and counts_rows(table, table.columns[0])
    ):
        asides.add(table.columns[0])
    for aside in sorted(asides.intersection(free), reverse=True):
        rest = [at for at in free if at != aside]
        # Numbers with the values right after them are the keys, whatever remarks follow.
        after = [at for at in rest[:unnamed] if aside < min(values, default=0) < at]
        if not all(_is_end(table, at) for at in after):
            continue
        needs_value = not values and bool(_unstated(load))
        if len(rest) >= unnamed + needs_value or (
            len(rest) == unnamed
            and all(_is_end(table, at) or holds_words(table, at) for at in rest)
        ):
            free = rest
    return free


def _is_end(table: Table, column: int) -> bool:
    return any(folded(table.headers[column]) in ends for ends in ENDS)


def _named_keys(load: Load, table: Table, param: Param, taken: Collection[int]) -> list[int | None]:
    """For each index, the column that the options or its name give it, if any."""
    indices, found = param.domain.indices, list[int | None]()
    stated = load.keys or ((load.key,) if load.key else None)
    if stated:
        if len(stated) != len(indices):
            message = f"`{param.name}` has {len(indices)} indices, so one `key` is not enough"
            raise error(message, stated[0].span, hint='list them: `keys: ["one", "two"]`')
        for header in stated:
            if (keyed := stated_column(load, table, header)) in found:
                raise error(f"`{header.text}` is named as a key twice", header.span)
            found.append(keyed)
        return found
    for index in indices:
        if param.domain.sets.count(index.set) == 1:
            column = find_column(table, plain_name(index.set.name), taken)
        else:
            column = find_column(table, index.name, taken) if index.name != index.set.name else None
        found.append(None if column in found else column)
    return found


def _all_keys(
    load: Load, table: Table, param: Param, named: list[int | None], free: list[int]
) -> tuple[int, ...]:
    """The keys that have no header of their own are the first columns left, in index order."""
    sets = param.domain.sets
    if named.count(None) > len(free):
        refuse(table.unheaded[:1], lambda at: missing_header(table, at))
        message = f"`{param.name}` needs a column of keys for {listing([s.name for s in sets])}"
        row = table.header_place(table.columns[0]).label("too few columns")
        raise error(message, load.file.span, row, hint=headers_hint(table, sets[-1].name))
    # Columns headed with a set that indexes twice, or as its two ends, come before any other.
    twice = [plain_name(s.name) for s in sets if sets.count(s) > 1]
    ends = [name for pair in ENDS if twice and all(map(table.headed, pair)) for name in pair]
    likely = {at for name in twice + ends for at in table.headed(name)}
    chosen = sorted(sorted(free, key=lambda at: at not in likely)[: named.count(None)])
    places = [at for at in chosen if folded(table.headers[at]) in ends[:2]]
    if [folded(table.headers[at]) for at in places] == ends[1::-1]:
        swapped = dict(zip(places, reversed(places), strict=True))  # `to` stands before `from`.
        chosen = [swapped.get(at, at) for at in chosen]
    return tuple(chosen.pop(0) if column is None else column for column in named)


def _no_value_column(load: Load, table: Table, param: Param, spare: list[int]) -> SpecError:
    titles = [table.title(column) for column in spare]
    hint = did_you_mean(param.name, titles)
    example = f'`{{ {param.name}: "{titles[0] if titles else "Header"}" }}`'
    row = table.header_place(next(iter(spare), table.columns[0])).label("the headers")
    message = f"`{load.file.text}` has no column for `{param.name}`"
    return error(message, load.file.span, row, hint=hint or f"name its header, as in {example}")


def _refuse_missing_header(
    table: Table, keys: Sequence[int], values: Sequence[int], members: list[Members | None]
) -> None:
    """With no header, the first row of data would be taken for one, and be lost."""
    headers = [table.headers[column] for column in keys]
    are_members = all(
        known is not None and known.match([header])[0] >= 0
        for known, header in zip(members, headers, strict=True)
    )
    numbers = [read_number(table.headers[column]) for column in values]
    numbers = [number for number in numbers if not np.isnan(number)]
    own_members = len(values) > 1 and {table.headers[at] for at in values} <= set(
        table.block(keys[:1]).texts
    )
    if are_members or (all(headers) and not are_years(numbers) and not own_members):
        raise error(
            "the first row looks like data, but a table starts with its headers",
            table.header_place(keys[0]),
            hint="add a row of headers; if this is one, name its keys with `key` or `keys`",
        )
