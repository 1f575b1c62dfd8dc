"""Cells read as numbers, under the decimal mark that their table shows."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...grammar.diagnostics import SpecError, error
from ..arrays import Floats
from ..ir.spec import Load, Param
from .grid import Cell, shortened
from .layout import Layout
from .numbers import TICKS, read_number
from .ranges import Ranges, read_range, shares_a_unit
from .table import Block, Table
from .words import NO_VALUE, without_mark

_NAMES = {".": "dot", ",": "comma"}
_WITHHELD = re.compile(r"[:.*/]|: [a-z]|[(\[][A-Za-z]{1,3}[)\]]")
"""How statistics offices mark a figure that is missing or confidential."""
_DATE = re.compile(
    r"\d{4}-\d\d-\d\d.*|\d{1,2}[/.]\d{1,2}[/.]\d{2,4}|\d{1,2}-[A-Za-z]{3}|\d+:\d\d.*"
)


@dataclass(frozen=True)
class DecimalMark:
    mark: str = "."
    certain: bool = True
    shown_by: Cell | None = None


def decimal_mark(load: Load, table: Table, layout: Layout) -> DecimalMark:
    """As the load says; or as most of its numbers show; or as the table's other numbers do."""
    if load.decimal:
        return DecimalMark(load.decimal)
    read = [
        table.block(filling.values)
        for filling in layout.fillings
        if filling.values and filling.is_numeric
    ]
    shown = _shown_in(read)
    # Where commas part the cells, a `1,2` in some other column is more likely a list.
    in_doubt = shown is None and table.grid.delimiter != ","
    if in_doubt and any(block.readings.ambiguous.any() for block in read):
        used = layout.used
        unread = [table.block([column]) for column in table.columns if column not in used]
        shown = _shown_in([b for b in unread if b.readings.is_number[b.which[b.filled]].all()])
    return shown or DecimalMark(certain=table.grid.delimiter != ";")


def _shown_in(blocks: list[Block]) -> DecimalMark | None:
    def votes(mark: str) -> int:
        return sum(int(block.readings.showing(mark)[block.which].sum()) for block in blocks)

    mark = max(".,", key=votes)
    for block in blocks:
        if (showing := block.readings.showing(mark)).any():
            return DecimalMark(mark, shown_by=block.first(showing))
    return None


def read_figures(block: Block, param: Param, decimal: DecimalMark) -> tuple[Floats, Ranges | None]:
    """A number for each cell that is not empty, and the estimates among those cells."""

    def number(text: str) -> float:
        dot, comma = read_number(text), read_number(text, ",")
        if decimal.certain:
            return dot if decimal.mark == "." else comma
        return np.nan if dot < comma or dot > comma else float(np.fmax(dot, comma))

    texts = () if param.is_truth else np.flatnonzero(~block.readings.is_number).tolist()
    found = {at: each for at in texts if (each := read_range(block.texts[at], number))}
    values = read_values(block, param, decimal, list(found))
    ranges = Ranges.among(len(block.contents), found) if found else None
    return values, ranges and ranges.take(block.which[block.filled])


def read_values(
    block: Block, param: Param, decimal: DecimalMark, estimates: Sequence[int] = ()
) -> Floats:
    """A number for each cell that is not empty. The contents in `estimates` are passed over."""
    readings = block.readings
    values = readings.under(decimal.mark).copy()
    values[list(estimates)] = np.inf
    failed = np.isnan(values)
    only_truths = param.is_truth or np.isin(values[~failed], (0, 1)).all()
    for at in np.flatnonzero(failed).tolist():
        content = block.contents[at]
        if content == "":
            failed[at] = False
        elif only_truths and isinstance(content, str) and content.lower() in TICKS:
            values[at], failed[at] = TICKS[content.lower()], False

    def fault(at: int, cell: Cell) -> SpecError:
        text = shortened(block.texts[at])
        if not failed[at]:
            message = f"`{text}` could be {readings.dot[at]:.15g} or {readings.comma[at]:.15g}"
            hint = 'say which mark is decimal in the load: `{ decimal: "," }` or `{ decimal: "." }`'
            return error(f"{message}: it is ambiguous in a file with semicolons", cell, hint=hint)
        if readings.is_number[at]:
            message = f"`{text}` is not a number where the decimal mark is a {_NAMES[decimal.mark]}"
            sign = decimal.shown_by and decimal.shown_by.label("this shows the decimal mark")
            return error(message, cell, sign, hint="write every number in the table the same way")
        wanted = "yes or no" if param.is_truth else "a number"
        return error(f"`{param.name}` needs {wanted}, not `{text}`", cell, hint=_advice(text))

    block.refuse(failed if decimal.certain else failed | readings.ambiguous, fault)
    return values[block.which[block.filled]]


def _advice(text: str) -> str | None:
    if text.lower() in NO_VALUE or text.lower() in TICKS or _WITHHELD.fullmatch(text):
        return "write 0 for zero, or leave the cell empty if there is no value"
    if not np.isnan(read_number(bare := without_mark(text))):
        return f"if `{text.removeprefix(bare).strip()}` only marks a note, write `{bare}`"
    if _DATE.fullmatch(text):
        return "this is a date or a time; a spreadsheet may have made it out of what was typed"
    if shares_a_unit(text):
        return "write both ends in full, as in `50% to 70%` or `1M to 5M`"
    if re.search(r"\d[%kKMB]? ?[-–] ?\D?\d", text):
        return "write a range with `to`, as in `50% to 70%`"
    if text.startswith("="):
        return "a formula is not calculated here; save its value"
    if text.startswith("##"):
        return "the column was too narrow when it was saved; widen it and save again"
    if re.search(r"\d ?(m|b|bn|mn|mm|million|billion)$", text, re.IGNORECASE):
        return "write `k` for thousands, `M` for millions and `B` for billions, and no other unit"
    return None
