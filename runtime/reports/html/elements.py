"""Blocks as HTML."""

from dataclasses import replace
from html import escape

from ....compiler.amounts import Amount, counted
from ..blocks import Block, Cell, Code, Formula, Heading, Sentence, Table
from ..colouring import Piece, coloured_lines
from ..text import harmless

_MOST_ROWS = 20
"""A longer table shows its `_LEADING_ROWS`, until it is opened."""
_LEADING_ROWS = 8
_MOST_COLUMNS = 9
_MOST_PRINTED = 3000
"""Cells. A larger table would take dozens of pages, and stays folded in print."""
_SHORT = 24


def escaped(text: str) -> str:
    return escape(harmless(text))


def element(block: Block) -> str:
    match block:
        case Heading():
            detail = block.detail and f" <small>{escaped(block.detail)}</small>"
            return f"<h{block.level}>{escaped(block.text)}{detail}</h{block.level}>"
        case Sentence():
            lead = block.lead and f"<strong>{escaped(block.lead)}</strong> "
            return f'<p class="{block.tone}">{lead}{escaped(block.text)}</p>'
        case Code():
            place = block.place and element(Sentence(block.place, "aside"))
            lines = ("".join(map(_piece, line)) for line in coloured_lines(block))
            return place + "<pre>" + "\n".join(lines) + "</pre>"
        case Formula():
            return f'<div class="formula">{block.mathml}</div>'
        case Table() if len(block.rows) > _MOST_ROWS:
            leading = _table(replace(block, rows=block.rows[:_LEADING_ROWS]))
            return f'<div class="long">{leading}{folded(block)}</div>'
        case Table():
            return _table(block)


def folded(table: Table) -> str:
    summary = f"The whole table: {counted(len(table.rows), 'row')}"
    kind = " class=vast" if len(table.rows) * len(table.headers) > _MOST_PRINTED else ""
    return f"<details{kind}><summary>{summary}</summary>{_table(table)}</details>"


def _piece(piece: Piece) -> str:
    text, colour = piece
    return f'<span class="{colour}">{escape(text)}</span>' if colour else escape(text)


def _table(table: Table) -> str:
    is_wide = len(table.headers) > max(_MOST_COLUMNS, len(table.rows) + 1)
    if is_wide and table.across and table.keys == 1 and table.rows:
        table = table.turned()
    # End tags are optional here, and would be a third of a large table.
    kinds = [_kind(table, column) for column in range(len(table.headers))]
    no = "·" if table.across else "no"
    head = "".join(f"<th{k}>{escaped(h)}" for k, h in zip(kinds, table.headers, strict=True))
    rows = (
        "<tr>" + "".join(f"<td{k}>{_cell(cell, no)}" for k, cell in zip(kinds, row, strict=True))
        for row in table.rows
    )
    body = "\n".join(rows)
    return f'<div class="table"><table><thead><tr>{head}<tbody>\n{body}</table></div>'


def _kind(table: Table, column: int) -> str:
    is_number = any(isinstance(row[column], Amount | bool) for row in table.rows)
    if is_number:
        return " class=n"
    is_short = all(len(str(row[column])) <= _SHORT for row in table.rows)
    return " class=s" if is_short and column and len(table.headers) < 6 else ""


def _cell(cell: Cell, no: str) -> str:
    if isinstance(cell, bool):
        return "yes" if cell else no
    return "" if cell is None else escaped(str(cell))
