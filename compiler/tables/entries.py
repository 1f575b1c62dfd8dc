"""What one param's columns say: the members that they name, and the entries that they give."""

import numpy as np

from ...grammar.diagnostics import Faults, SpecError, error, listing
from ...grammar.records import record
from ..arrays import Floats, Ints
from ..ir.expressions import Column, Estimate, Expr
from ..ir.members import Members, MembersOf
from ..ir.spec import Load, Param, Set
from .given import Given
from .grid import Cell, Formatted, text_of
from .keys import read_members, read_row_names, refuse_repeats, unknown_member
from .layout import Filling
from .lists import read_lists
from .ranges import Ranges
from .rows import skip_hint
from .table import Block, Table, refuse
from .values import DecimalMark, read_figures, read_values

_SOME_ROWS = '; or choose among them, as in `{ only: { "Year": 2026 } }`'


@record
class _Places:
    """The cell of each entry. Unlike a closure, this can be pickled."""

    block: Block
    cells: Ints

    def __call__(self, entry: int) -> Cell:
        return self.block.place(self.cells[entry])


def _keys(load: Load, filling: Filling) -> list[tuple[tuple[int, ...], Set]]:
    """The columns that name the members of each set."""
    if load.set:
        return [(filling.keys, load.set)]
    return [((at,), of) for at, of in zip(filling.keys, filling.param.domain.sets, strict=False)]


def listed_index(load: Load) -> int:
    """Which of its two indices a cell lists members of."""
    return int(load.set is not None)


def read_entries(
    load: Load, table: Table, filling: Filling, members_of: MembersOf, decimal: DecimalMark
) -> Given:
    param, faults = filling.param, Faults()
    sets = param.domain.sets
    across = _across(load, table, filling, members_of) if filling.form == "matrix" else None

    down: list[Ints] = []
    for naming, of in _keys(load, filling):
        with faults.gather():
            keys = read_row_names(table, naming, of)
            down.append(keys.positions(members_of(of)))
            if across is not None:
                refuse_repeats(keys, down[0], _SOME_ROWS)

    block = table.block(filling.values or filling.keys[:1])
    cells = np.flatnonzero(block.filled) if filling.values else np.arange(len(table))
    values: Floats = np.ones(len(cells))
    ranges = None
    with faults.gather():
        if param in load.estimates:
            cells, ranges = _estimates(load.estimates[param], param, block, decimal)
        elif filling.form == "lists":
            members = members_of(sets[listed_index(load)])
            names = read_lists(load, block, members)
            listed = names.positions(members)
            cells, values = names.cells, np.ones(len(listed))
        elif filling.values and param.member_of:
            values = read_members(block).positions(members_of(param.member_of)).astype(np.float64)
        elif filling.values:
            values, ranges = read_figures(block, param, decimal)
    faults.raise_any()

    rows, columns = np.divmod(cells, len(block.columns))
    positions = [keys_down[rows] for keys_down in down]
    if across is not None:
        positions.append(across[columns])
    elif filling.form == "lists":
        positions.insert(listed_index(load), listed)
    given: Floats | Expr = load.estimates.get(param) or load.constants.get(param, values)
    return Given(tuple(positions), given, _Places(block, cells), ranges)


def _estimates(
    estimate: Estimate, param: Param, block: Block, decimal: DecimalMark
) -> tuple[Ints, Ranges]:
    """The first cell of each row that gives an estimate, and the points in its columns."""
    width = len(block.columns)
    filled = block.filled.reshape(-1, width)
    given = np.asarray(filled.any(axis=1))
    message = f"this cell is empty, but its row gives the rest of an estimate of `{param.name}`"
    hint = "fill it in; for a plain number, write the same in each column"
    refuse(
        np.flatnonzero(given[:, None] & ~filled).tolist(),
        lambda cell: error(message, block.place(cell), hint=hint),
    )
    columns = iter(read_values(block, param, decimal).reshape(-1, width).T)
    arguments = [
        next(columns) if isinstance(each, Column) else np.zeros(given.sum())
        for each in estimate.arguments
    ]
    return np.flatnonzero(given) * width, Ranges.of_form(estimate.form, arguments)


def _across(load: Load, table: Table, filling: Filling, members_of: MembersOf) -> Ints:
    """The member that heads each column of a matrix."""
    down, across = map(members_of, filling.param.domain.sets)
    headers = [table.headers[column] for column in filling.values]
    places = [table.header_place(column) for column in filling.values]
    found = across.match(headers)
    for at in np.flatnonzero(found < 0).tolist():
        if isinstance(stored := places[at].content, Formatted):
            found[at] = across.position(text_of(stored.value))
    if len(found) and (found < 0).all():
        _refuse_as_matrix(load, filling, headers, places[0], down, across)
    unknown = np.flatnonzero(found < 0).tolist()
    refuse(unknown, lambda at: _unknown_heading(across, headers[at], places[at]))
    _, first, which = np.unique(found, return_index=True, return_inverse=True)
    refuse(
        np.flatnonzero(first[which] != np.arange(len(found))).tolist(),
        lambda at: error(
            f"two columns are headed `{across.names[found[at]]}`",
            places[at],
            places[first[which[at]]].label("the first"),
            hint="keep one column for each member",
        ),
    )
    return found


def _unknown_heading(members: Members, text: str, place: Cell) -> SpecError:
    (found,) = unknown_member(members, text, place).diagnostics
    if "skip" in (found.hint or "") or "did you mean" in (found.hint or ""):
        return SpecError([found])
    hint = f"{found.hint}; to pass over this column, add {skip_hint([text])} to the load"
    return error(found.message, place, hint=hint)


def _refuse_as_matrix(
    load: Load, filling: Filling, headers: list[str], place: Cell, down: Members, across: Members
) -> None:
    """No header is a member, so it is the shape that is wrong, and not one cell."""
    name, rows, columns = filling.param.name, down.set.name, across.set.name
    if (down.match(headers) >= 0).all():
        message = f"`{name}` needs a row for each {rows} and a column for each {columns}"
        raise error(message, place, load.span, hint="this table is the other way round")
    if not len(across):
        raise error(
            f"this looks like a matrix, but {columns} has no members to match its headers",
            place,
            load.span,
            hint="add `{ shape: matrix }` to take them from the headers, or `{ shape: long }`",
        )
    if not load.shape:
        some = listing([f"`{member}`" for member in across.names[:3]], total=len(across))
        raise error(
            f"`{load.file.text}` has no column for `{name}`, and its headers are not of {columns}",
            place,
            load.span,
            hint=f'name the column, as in `{{ {name}: "{headers[-1]}" }}`; '
            f"or, for a matrix, head the columns with {some}",
        )
