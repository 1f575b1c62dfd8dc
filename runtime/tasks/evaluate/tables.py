"""A plan from the analyst's own table. Decisions are read just as `load` reads params."""

import csv
import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from ....compiler.ground.model import Model
from ....compiler.ir.spec import Decision, Load, Param, Word
from ....compiler.tables.entries import read_entries
from ....compiler.tables.formats.delimited import read_delimited
from ....compiler.tables.formats.sheet_names import sheet_name
from ....compiler.tables.grid import Cell, FileError, Grid, shortened
from ....compiler.tables.header import folded, header_row, plain_name
from ....compiler.tables.layout import Filling, Layout, lay_out
from ....compiler.tables.numbers import TICKS, read_number
from ....compiler.tables.table import Table, refuse
from ....compiler.tables.values import decimal_mark, read_values
from ....grammar.diagnostics import Faults, SpecError, error, warning
from ....grammar.source import Span
from .proposal import Proposal, decisions_hint, unknown_decision, wrong_indices

_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_ENTRY = re.compile(r"(?P<name>[^\[]*?)\s*(?:\[(?P<members>.*)\])?", re.DOTALL)
_SHAPES_HINT = (
    "head each column of keys with its set's name, and each column of values with its "
    "decision's; or, for a matrix, head the columns with members"
)


def read_tables(proposal: Proposal, content: bytes, file: Span) -> None:
    if content.startswith(_WORKBOOK_MARKS):
        sheets = _sheets(proposal, content, file)
    else:
        sheets = [(read_delimited(content, file.text), None)]
    faults = Faults()
    for grid, decision in sheets:
        with faults.gather():
            _read_grid(proposal, grid, decision, file)
    if faults.failed:
        # The reader's hints at the options of a `load` are of no use without one.
        raise SpecError(
            found.model_copy(update={"hint": _plain_hint(found.hint)})
            for found in faults.diagnostics
        )


def _plain_hint(hint: str | None) -> str | None:
    if hint and "{ decimal" in hint:
        return "write the number without a mark for thousands"
    if hint and ("{ skip" in hint or "{ only" in hint):
        return "keep one row for each entry, and no totals or notes"
    return _SHAPES_HINT if hint and ("`{ " in hint or "`keys`" in hint) else hint


def _sheets(proposal: Proposal, content: bytes, file: Span) -> list[tuple[Grid, Decision | None]]:
    """Those that are named for decisions, or else the first."""
    from ....compiler.tables.formats.workbook import Workbook

    book = Workbook(content, file.text)
    filled = [sheet for sheet in book.visible if not book.is_empty(sheet)]
    if not filled:
        raise FileError("it is empty")
    named = {sheet: _called(proposal.model, sheet, sheet_name) for sheet in filled}
    if any(named.values()):
        return [(book.read(sheet), decision) for sheet, decision in named.items() if decision]
    if len(filled) > 1:
        message = f"`{file.text}` has several sheets, and only the first, `{filled[0]}`, was read"
        proposal.warnings.append(warning(message, hint="name each sheet for its decision"))
    return [(book.read(filled[0]), None)]


def _called(model: Model, name: str, cut: Callable[[str], str] = str) -> Decision | None:
    """The decision of exactly this name, or else the only one that a header would match."""
    exact = [d for d in model.decisions if cut(d.name) == name]
    loose = [d for d in model.decisions if folded(cut(plain_name(d.name))) == folded(name)]
    return (exact or loose)[0] if len(exact or loose) == 1 else None


def _read_grid(proposal: Proposal, grid: Grid, meant: Decision | None, file: Span) -> None:
    model = proposal.model
    if not grid.codes.size:
        raise FileError("it is empty")
    sets = [of.name for decision in model.decisions for of in decision.domain.sets]
    names = [decision.name for decision in model.decisions]
    keys, others = (frozenset(folded(plain_name(n)) for n in group) for group in (sets, names))
    table = Table(grid, header_row(grid, keys, others))
    if _lists_entries(model, table):
        _read_entries(proposal, table, file)
        return
    groups = defaultdict(list)
    for decision in [meant] if meant else _decisions_in(model, table, file):
        groups[decision.domain.sets].append(decision)
    for indexing, decisions in groups.items():
        (_read_indexed if indexing else _read_scalars)(proposal, table, decisions, file)


def _decisions_in(model: Model, table: Table, file: Span) -> list[Decision]:
    """Those that head columns; or the one that the file is named for; or the one that fits."""
    headed = dict.fromkeys(_called(model, header) for header in table.headers.values())
    if any(headed):
        return [decision for decision in headed if decision]
    if named := _called(model, Path(file.text).stem):
        return [named]
    indexed = [decision for decision in model.decisions if decision.domain.sets]
    indexed = [decision for decision in indexed if model.decisions[decision].count] or indexed
    fitting = indexed if len(indexed) == 1 else [d for d in indexed if _fits(model, table, d)]
    if len(fitting) == 1:
        return fitting
    raise error(
        f"no header of `{file.text}` says which decision it gives",
        table.header_place(table.columns[-1]),
        hint=f"head the values with a decision's name, or name the file for it: "
        f"{decisions_hint(model)}",
    )


def _fits(model: Model, table: Table, decision: Decision) -> bool:
    """Whether the table is a matrix over the decision's sets, or has them as its keys."""
    sets = [model.members(of) for of in decision.domain.sets]
    headers = list(table.headers.values())
    if len(sets) == 2 and len(headers) > 1 and (sets[1].match(headers[1:]) >= 0).all():
        return True
    spare = len(headers) - len(sets)
    if spare == 1 and any(
        folded(plain_name(s.name)) == folded(headers[-1]) for s in model.spec.sets
    ):
        return False
    return (spare == 1 or (spare == 0 and decision.is_truth)) and all(
        table.headed(plain_name(members.set.name))
        or (members.match(table.block([column]).texts) >= 0).any()
        for members, column in zip(sets, table.columns, strict=False)
    )


def _stand_in(decision: Decision) -> Param:
    param = Param(decision.name, decision.span, domain=decision.domain)
    param.type = "flag" if decision.is_truth else "number"
    return param


def _load(file: Span, params: Sequence[Param]) -> Load:
    return Load(file, Word(file.text, file), Path(file.text), params=tuple(params))


def _read_indexed(proposal: Proposal, table: Table, decisions: list[Decision], file: Span) -> None:
    model = proposal.model
    load = _load(file, [_stand_in(decision) for decision in decisions])
    first = table.headers[table.columns[0]]
    if len(table.columns) == 1 and _called(model, first):
        load.key = Word(first, file)  # A list of members, headed with the decision's name.
    layout = lay_out(load, table, model.members)
    decimal = decimal_mark(load, table, layout)
    for decision, filling in zip(decisions, layout.fillings, strict=True):
        if not filling.values and not decision.is_truth:
            message = f"`{decision.name}` is not binary, so it needs a column of values"
            raise error(message, table.header_place(table.columns[-1]), hint=_SHAPES_HINT)
        given = read_entries(load, table, filling, model.members, decimal)
        assert isinstance(given.values, np.ndarray)
        proposal.give(decision, given.positions, given.values, given.place)


def _numbers(table: Table, column: int, param: Param, file: Span) -> dict[int, float]:
    """The number in each row that has one."""
    layout = Layout([Filling(param, "rows", (), (column,))])
    block = table.block([column])
    values = read_values(block, param, decimal_mark(_load(file, [param]), table, layout))
    return dict(zip(np.flatnonzero(block.filled).tolist(), values.tolist(), strict=True))


def _read_scalars(proposal: Proposal, table: Table, decisions: list[Decision], file: Span) -> None:
    for decision in decisions:
        headed = [
            at for at, text in table.headers.items() if _called(proposal.model, text) is decision
        ]
        for column in headed or table.columns[-1:]:
            for row, value in _numbers(table, column, _stand_in(decision), file).items():
                _give_one(proposal, decision, [], value, table.place(row, column))


def _give_one(
    proposal: Proposal, decision: Decision, positions: list[int], value: float, cell: Cell
) -> None:
    proposal.give(decision, [np.array([at]) for at in positions], np.array([value]), lambda _: cell)


def _lists_entries(model: Model, table: Table) -> bool:
    """Whether its rows are `name, value`."""
    if len(table.columns) != 2:
        return False
    first, second = table.headers.values()
    if _called(model, second) or any(table.headed(plain_name(s.name)) for s in model.spec.sets):
        return False
    if _names_entry(model, first) and (
        second.lower() in TICKS or not np.isnan(read_number(second))
    ):
        raise error(
            "the first row looks like data, but a table starts with its headers",
            table.header_place(table.columns[0]),
            hint="add a first row of `name,value`",
        )
    return any(_names_entry(model, text) for text in table.block(table.columns[:1]).texts)


def _names_entry(model: Model, text: str) -> bool:
    return _called(model, text.partition("[")[0].strip()) is not None


def _read_entries(proposal: Proposal, table: Table, file: Span) -> None:
    names, values = table.columns
    block = table.block([names])
    # As for a flag, so that `yes` may stand among the numbers.
    numbers = _numbers(table, values, Param(table.title(values), file, type="flag"), file)
    faults: dict[int, SpecError] = {}
    for row, value in numbers.items():
        cell = table.place(row, names)
        try:
            decision, positions = _entry(proposal.model, block.texts[block.which[row]], cell)
            _give_one(proposal, decision, positions, value, cell)
        except SpecError as fault:
            faults[row] = fault
    refuse(list(faults), faults.__getitem__)


def _entry(model: Model, text: str, cell: Cell) -> tuple[Decision, list[int]]:
    """The decision and the members of `deploy[north, canine]`."""
    parts = _ENTRY.fullmatch(text)
    decision = _called(model, parts["name"]) if parts else None
    if parts is None or decision is None:
        raise unknown_decision(model, shortened(parts["name"] if parts else text), cell)
    sets, inside = decision.domain.sets, " ".join((parts["members"] or "").splitlines())
    keys = next(csv.reader([inside], skipinitialspace=True), [])
    if len(sets) == 1 and len(keys) > 1:
        keys = [inside]
    if len(keys) != len(sets):
        raise wrong_indices(decision, cell)
    positions = []
    for of, key in zip(sets, keys, strict=True):
        positions.append(int(model.members(of).match([key])[0]))
        if positions[-1] < 0:
            raise model.members(of).unknown(shortened(key), cell)
    return decision, positions
