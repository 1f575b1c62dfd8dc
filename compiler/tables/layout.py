"""Which columns of a table are keys, and which fill which param: the three shapes."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from ...grammar.diagnostics import Faults, SpecError, did_you_mean, error, listing
from ..ir.members import Members
from ..ir.spec import Load, Param, Set, Word
from .header import folded, plain_name
from .numbers import TICKS, read_number
from .table import Table, refuse

Known = Callable[[Set], Members | None]


@dataclass(frozen=True)
class Filling:
    """Where one param's entries are.

    `rows`: a key column for each index, and one column of values or none.
    `lists`: a column of keys, and one whose cells list members of the other set.
    `matrix`: a column of keys, and a column of values for each member of the second set.
    """

    param: Param
    form: Literal["rows", "lists", "matrix"]
    keys: tuple[int, ...]
    values: tuple[int, ...]


@dataclass(frozen=True)
class Layout:
    fillings: list[Filling] = field(default_factory=list)
    key: int | None = None
    """The column of members, if a set is loaded."""
    label: int | None = None

    @property
    def used(self) -> set[int]:
        own = {column for column in (self.key, self.label) if column is not None}
        return own.union(*(filling.keys + filling.values for filling in self.fillings))


def lay_out(load: Load, table: Table, known: Known) -> Layout:
    if load.set:
        layout = _set_layout(load, load.set, table)
    elif _is_matrix(load, table, known):
        first, *others = table.columns
        return Layout([Filling(load.params[0], "matrix", (first,), tuple(others))])
    else:
        layout = _long_layout(load, table, known)
    _refuse_repeated_headers(table, layout)
    return layout


def _find(table: Table, name: str, taken: Collection[int] = ()) -> int | None:
    """The column headed with a name. Of several that match, one spelt exactly so is meant."""
    fits = [column for column in table.headed(name) if column not in taken]
    exact = [column for column in fits if table.headers[column] == name]
    if len(fits) > 1 and len(exact) != 1:
        raise _repeated(table, fits[1], fits[0])
    return next(iter(exact or fits), None)


def _repeated(table: Table, column: int, earlier: int) -> SpecError:
    first = table.header_place(earlier).label("the first")
    message = f"two columns are headed `{table.title(column)}`"
    return error(message, table.header_place(column), first, hint="rename or remove one")


def _refuse_repeated_headers(table: Table, layout: Layout) -> None:
    """Two columns may share a header only if both are read, as `site, site, distance` are."""
    used, first_of = layout.used, dict[str, int]()
    earlier = {at: first_of.setdefault(folded(text), at) for at, text in table.headers.items()}
    repeats = [
        at
        for at, first in earlier.items()
        if at != first
        and not {at, first} <= used
        and ({at, first} & used or table.headers[at] == table.headers[first])
    ]
    refuse(repeats, lambda at: _repeated(table, at, earlier[at]))


def _headers_hint(table: Table, name: str) -> str:
    titles = [table.title(column) for column in table.columns]
    return did_you_mean(name, titles) or f"it has {listing([f'`{t}`' for t in titles], most=10)}"


def _stated(load: Load, table: Table, header: Word) -> int:
    column = _find(table, header.text)
    if column is None:
        message = f"`{load.file.text}` has no column headed `{header.text}`"
        row = table.header_place(table.columns[0]).label("the headers")
        hint = _headers_hint(table, header.text)
        if table.grid.sheet and not load.sheet:
            hint += '; to read another sheet, add `sheet "NAME"` after the file'
        raise error(message, header.span, row, hint=hint)
    return column


def _set_layout(load: Load, loaded: Set, table: Table) -> Layout:
    if load.key:
        key = _stated(load, table, load.key)
    elif (named := _find(table, plain_name(loaded.name))) is not None:
        key = named
    else:
        key = table.columns[0]
        _refuse_missing_header(table, [key], table.columns[1:], [None])
    label = _stated(load, table, load.label) if load.label else _find(table, "label")

    faults, columns = Faults(), dict[Param, int]()
    for param, header in load.headers.items():
        with faults.gather():
            columns[param] = _stated(load, table, header)
    taken = {key, *columns.values(), *([] if label is None else [label])}
    unstated = list(filter(_fits_set_table, _unstated(load)))
    with faults.gather():
        columns |= _columns_by_name(table, unstated, taken)
    faults.raise_any()

    fillings = []
    for param in load.params:
        if param in load.constants:
            fillings.append(Filling(param, "rows", (key,), ()))
        elif param in columns:
            if not _fits_set_table(param):
                message = f"a cell that lists members cannot fill `{param.name}`"
                hint = f"give it a table of its own: `load {param.name} from …`"
                raise error(message, load.headers[param].span, hint=hint)
            form: Literal["rows", "lists"] = "rows" if len(param.domain.sets) == 1 else "lists"
            fillings.append(Filling(param, form, (key,), (columns[param],)))
    return Layout(fillings, key, label)


def _unstated(load: Load) -> list[Param]:
    return [p for p in load.params if p not in load.headers and p not in load.constants]


def _fits_set_table(param: Param) -> bool:
    return len(param.domain.sets) == 1 or param.member_of is None


def _columns_by_name(table: Table, params: list[Param], taken: set[int]) -> dict[Param, int]:
    """Where one header matches several params, it means the one that it spells exactly."""
    claims: dict[int, list[Param]] = {}
    for param in params:
        column = _find(table, param.name, taken)
        column = _find(table, plain_name(param.name), taken) if column is None else column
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


def _is_matrix(load: Load, table: Table, known: Known) -> bool:
    """Whether it is one, or is so plainly meant as one that its faults are a matrix's faults."""
    fits = len(load.params) == 1 and len(load.params[0].domain.sets) == 2
    if load.shape == "matrix":
        if load.constants or load.headers or load.keys or load.key:
            message = "a matrix has its keys in its first column, and its values in all the others"
            raise error(message, load.span, hint="beside `shape: matrix`, only `decimal` applies")
        if len(table.columns) < 2:
            message = "a matrix needs a column of keys and a column of values, at the least"
            raise error(message, table.header_place(table.columns[0]), load.span)
        return True
    stated = load.shape or load.keys or load.key or load.headers or load.constants
    if stated or not fits or len(table.columns) < 2:
        return False
    param, (first, *others) = load.params[0], table.columns
    down, across = param.domain.sets
    headers, members = [table.headers[column] for column in others], known(across)
    matched = members.match(headers) >= 0 if members else np.zeros(len(others), dtype=bool)
    if matched.all():
        return True
    rows = known(down)
    if rows and not table.headed(plain_name(param.name)) and (rows.match(headers) >= 0).all():
        return True  # The other way round, which is refused with that said.
    names = [param.name, down.name, across.name, *(i.name for i in param.domain.indices)]
    if any(set(table.headed(plain_name(name))) - {first} for name in names) and not (
        2 * matched.sum() > len(others)
    ):
        return False
    if len(others) > 2:
        return True
    # Two or three columns could also be keys and a value, but a matrix names each row once.
    keys, cells = table.block([first]), table.block(others)
    if len(keys.contents) < len(table):
        return False
    if members and (members.match(table.block(others[:1]).texts) >= 0).all():
        return False
    blank_or_tick = np.array(
        [not text or text.lower() in TICKS for text in cells.texts], dtype=bool
    )
    numeric = bool(len(table) and (cells.readings.is_number | blank_or_tick).all())
    return bool(matched.any()) or (numeric and not members)


def _long_layout(load: Load, table: Table, known: Known) -> Layout:
    first = load.params[0]  # They all have the same sets.
    columns = {param: _stated(load, table, header) for param, header in load.headers.items()}
    named = _named_keys(load, table, first, columns.values())
    taken = {at for at in named if at is not None} | set(columns.values())
    columns |= _columns_by_name(table, _unstated(load), taken)
    taken |= set(columns.values())
    keys = _all_keys(load, table, first, named, taken)
    by_look_alone = not taken and not any(table.headed(s.name) for s in first.domain.sets)

    spare = [at for at in table.columns if at not in taken and at not in keys]
    missing = [param for param in _unstated(load) if param not in columns]
    if len(missing) == len(spare) == 1 and not columns:
        columns[missing.pop()] = spare[0]
    for param in missing:
        if spare or columns or param.member_of:
            raise _no_value_column(load, table, param, spare)
    if by_look_alone:
        _refuse_missing_header(table, keys, spare, list(map(known, first.domain.sets)))
    values = {param: (column,) for param, column in columns.items()}
    return Layout([Filling(param, "rows", keys, values.get(param, ())) for param in load.params])


def _named_keys(load: Load, table: Table, param: Param, taken: Collection[int]) -> list[int | None]:
    """For each index, the column that the options or its name give it, if any."""
    indices, found = param.domain.indices, list[int | None]()
    stated = load.keys or ((load.key,) if load.key else None)
    if stated:
        if len(stated) != len(indices):
            message = f"`{param.name}` has {len(indices)} indices, so one `key` is not enough"
            raise error(message, stated[0].span, hint='list them: `keys: ["one", "two"]`')
        for header in stated:
            if (stated_column := _stated(load, table, header)) in found:
                raise error(f"`{header.text}` is named as a key twice", header.span)
            found.append(stated_column)
        return found
    for index in indices:
        if param.domain.sets.count(index.set) == 1:
            column = _find(table, plain_name(index.set.name), taken)
        else:
            column = _find(table, index.name, taken) if index.name != index.set.name else None
        found.append(None if column in found else column)
    return found


def _all_keys(
    load: Load, table: Table, param: Param, named: list[int | None], taken: set[int]
) -> tuple[int, ...]:
    """The keys that have no header of their own are the first columns left, in index order."""
    sets = param.domain.sets
    free = [at for at in table.columns if at not in taken]
    if named.count(None) > len(free):
        message = f"`{param.name}` needs a column of keys for {listing([s.name for s in sets])}"
        row = table.header_place(table.columns[0]).label("too few columns")
        raise error(message, load.file.span, row, hint=_headers_hint(table, sets[-1].name))
    # Columns headed with a set that indexes twice come before any column of another name.
    twice = {at for s in sets if sets.count(s) > 1 for at in table.headed(plain_name(s.name))}
    chosen = sorted(sorted(free, key=lambda at: at not in twice)[: named.count(None)])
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
    are_years = all(number.is_integer() and 1900 <= number <= 2200 for number in numbers)
    own_members = len(values) > 1 and {table.headers[at] for at in values} <= set(
        table.block(keys[:1]).texts
    )
    if are_members or (all(headers) and not are_years and not own_members):
        raise error(
            "the first row looks like data, but a table starts with its headers",
            table.header_place(keys[0]),
            hint="add a row of headers; if this is one, name its keys with `key` or `keys`",
        )
