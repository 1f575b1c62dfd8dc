"""Whether a table is a matrix, and which of its columns are keys, labels and values."""

import numpy as np

from ...grammar.diagnostics import error
from ..arrays import Bools
from ..ir.members import KnownMembers, Members
from ..ir.spec import Load, Param
from .columns import (
    filter_columns,
    holds_figures,
    holds_members,
    holds_words,
    missing_header,
    numbers_rows,
    stated_column,
)
from .grid import EMPTY
from .header import folded, plain_name
from .numbers import TICKS
from .rows import skipped_keys
from .table import Table, refuse

ENDS = (("from", "to"), ("origin", "destination"), ("source", "target"), ("tail", "head"))
"""The usual headers of two keys from one set."""


def matrix_columns(load: Load, table: Table, known: KnownMembers) -> tuple[int, list[int]] | None:
    """The column of keys and those of values, or None if the table is a long one."""
    if load.shape == "matrix" and (load.constants or load.headers or load.keys):
        message = "a matrix has its keys in one column, and its values in all the others"
        raise error(message, load.span, hint="to name the column of its keys, use `key`")
    fits = len(load.params) == 1 and len(load.params[0].domain.sets) == 2
    if not fits or load.shape == "long" or load.keys or load.headers or load.constants:
        return None
    param = load.params[0]
    key, others = _key_and_others(load, table, param, known)
    values = _without_labels(table, param, key, others, known)
    if load.shape == "matrix" and not values:
        message = "a matrix needs a column of keys and a column of values, at the least"
        raise error(message, table.header_place(table.columns[0]), load.span)
    matches = values and _matched(table, values, known(param.domain.sets[1])).all()
    if not (load.shape or matches) and (
        not others or load.key or not _is_meant_as_one(table, param, key, others, known)
    ):
        return None
    among = [at for at in table.unheaded if key < at <= values[-1] + 1]
    lost = [at for at in among if table.header_fault(at) or holds_figures(table, at)]
    refuse(lost, lambda at: missing_header(table, at))
    return key, values


def _matched(table: Table, columns: list[int], members: Members | None) -> Bools:
    headers = [table.headers[column] for column in columns]
    return members.match(headers) >= 0 if members else np.zeros(len(columns), dtype=bool)


def _key_and_others(
    load: Load, table: Table, param: Param, known: KnownMembers
) -> tuple[int, list[int]]:
    down, across = param.domain.sets
    stated = stated_column(load, table, load.key) if load.key else None
    skipped = {at for word in skipped_keys(load) for at in table.headed(word.text)}
    columns = [at for at in table.columns if at not in skipped - {table.columns[0], stated}]
    while len(columns) > 1 and all(numbers_rows(table, at) for at in columns[:2]):
        columns = columns[1:]
    matched = _matched(table, columns, known(across))
    leading = columns[: max(1, int(np.argmax(matched)))] if matched.any() else columns[:2]
    headed = table.headed(plain_name(down.name))
    named = headed[0] if len(headed) == 1 and (down is not across or matched[1:-1].any()) else None
    filters = filter_columns(load, table)
    if stated is not None:
        key = stated
    elif named is not None and (
        matched.any() or (named in leading and (load.shape or numbers_rows(table, columns[0])))
    ):
        key = named
    else:
        if len(leading) > 1 and (
            columns[0] in filters
            or (numbers_rows(table, columns[0]) and holds_words(table, leading[1]))
        ):
            leading = leading[1:]
        fitting = (at for at in leading if matched.any() and holds_members(table, at, known(down)))
        key = next(fitting, leading[0])
    before = {
        at for at, is_member in zip(columns, matched, strict=True) if at < key and not is_member
    }
    if not matched.any() and stated is not None and key == columns[-1]:
        before = set()
    return key, [at for at in columns if at != key and at not in filters and at not in before]


def _without_labels(
    table: Table, param: Param, key: int, others: list[int], known: KnownMembers
) -> list[int]:
    """A column that no member heads is passed over if it holds words, or stands apart."""
    across = param.domain.sets[1]
    members = known(across)
    matched = _matched(table, others, members)
    last = max((at for at, hit in zip(others, matched, strict=True) if hit), default=None)
    filled = {*table.columns, *table.unheaded}
    apart = next((at for at in others if last and at > last and at - 1 not in filled), np.inf)
    names = {folded(plain_name(each.name)) for each in (param, across, param.domain.indices[1])}

    def is_label(column: int) -> bool:
        if folded(table.headers[column]) in names or holds_members(table, column, members):
            return False  # The second key of a long table.
        if not (table.body[:, column] != EMPTY).any():
            return last is not None
        if param.member_of:
            values = known(param.member_of)
            return last is not None and bool(values) and not holds_members(table, column, values)
        return holds_words(table, column) and not _has_a_few_figures(table, column)

    values = [
        at
        for at, hit in zip(others, matched, strict=True)
        if hit or not (at >= apart or is_label(at))
    ]
    return values or others


def _has_a_few_figures(table: Table, column: int) -> bool:
    """Then it is more likely a column of values with faults, which must be reported."""
    block = table.sample.block([column])
    # A word that is a number, such as `NO`, is as likely a code.
    figures = block.readings.is_number & [not text.isalpha() for text in block.texts]
    return bool(10 * figures[block.which].sum() > block.filled.sum())


def _is_meant_as_one(
    table: Table, param: Param, key: int, others: list[int], known: KnownMembers
) -> bool:
    """Whether it is so plainly meant as a matrix that its faults are a matrix's faults."""
    down, across = param.domain.sets
    members, rows = known(across), known(down)
    matched = _matched(table, others, members)
    own = table.headed(plain_name(param.name))
    if rows and not own and _matched(table, others, rows).all():
        return True  # The other way round, which is refused with that said.
    if 2 * matched.sum() <= len(others):
        names = [param.name, down.name, across.name, *(i.name for i in param.domain.indices)]
        headed = {at for name in names for at in table.headed(plain_name(name))}
        if headed - {key} - set(table.headed(plain_name(down.name))[:1]) or any(
            table.headed(one) and table.headed(other) for one, other in ENDS
        ):
            return False
        if key in own and holds_figures(table, key) and holds_words(table, others[0]):
            return False  # Values first, and then the keys.
    if len(others) > 2:
        return (
            bool(matched.any()) or param.member_of is not None or not holds_words(table, others[0])
        )
    # Two or three columns could also be keys and a value, but a matrix names each row once.
    keys, cells = table.block([key]), table.block(others)
    if len(keys.contents) < len(table):
        return False
    if members and (members.match(table.block(others[:1]).texts) >= 0).all():
        return False
    blank_or_tick = np.array(
        [not text or text.lower() in TICKS for text in cells.texts], dtype=bool
    )
    numeric = bool(len(table) and (cells.readings.is_number | blank_or_tick).all())
    return bool(matched.any()) or (numeric and not members)
