"""The survey of an OpenDocument spreadsheet."""

import re
from itertools import product
from zipfile import ZipFile

from .. import limits
from ..grid import FileError, Merge, Unreadable
from .survey import UNCOMPUTED, Survey, check_total, walk_xml

_CELLS = ("table:table-cell", "table:covered-table-cell")
_VALUES = ("value", "value-type", "string-value", "boolean-value", "date-value", "time-value")
_CODE = re.compile(r"0[0-9]+|[0-9]+\.[0-9]*0")
_MOST_REPEATED = 100
"""A cell that is repeated more often is no key, and is not worth the memory."""
_BREAKS = {"text:s": " ", "text:tab": "\t", "text:line-break": "\n"}


def survey_ods(archive: ZipFile) -> dict[str, Survey]:
    walker = _Walker()
    walk_xml(archive.open("content.xml"), walker.start, walker.end, walker.text)
    return dict(walker.sheets)


def _count(attributes: dict[str, str], name: str) -> int:
    return max(1, int(attributes.get(name, 1)))


class _Walker:
    def __init__(self) -> None:
        self.sheets: list[tuple[str, Survey]] = []
        self._survey = Survey()
        self._row = self._column = self._characters = 0
        self._height = 1
        self._cell: dict[str, str] = {}
        self._shown = ""
        self._has_paragraph = False
        """A formula whose result is empty text is saved with an empty paragraph, and no value."""
        self._pieces: list[str] = []
        self._has_drawing = self._in_paragraph = False
        self._drawing_depth = 0

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "text:s":
            self._characters += _count(attributes, "text:c")
        if self._drawing_depth or tag.startswith("draw:") or tag == "office:annotation":
            self._drawing_depth += 1
            self._has_drawing = True
            if tag.startswith("table:table"):
                raise FileError("one of its drawings holds a table", "save it as xlsx or CSV")
        elif tag == "table:table":
            self._survey, self._row = Survey(), 0
            self.sheets.append((attributes.get("table:name", ""), self._survey))
        elif tag == "table:table-row":
            self._height, self._column = _count(attributes, "table:number-rows-repeated"), 0
            if attributes.get("table:visibility") in ("collapse", "filter"):
                self._survey.hidden.append(range(self._row, self._row + self._height))
        elif tag in _CELLS:
            self._cell, self._shown, self._has_paragraph = attributes, "", False
            self._pieces, self._has_drawing = [], False
            self._characters = len(attributes.get("office:string-value", ""))
        elif tag == "text:p":
            self._has_paragraph = self._in_paragraph = True
            self._pieces.append("\n")
        elif tag in _BREAKS:
            self._pieces.append(_BREAKS[tag])

    def text(self, characters: str) -> None:
        self._characters += len(characters)
        if not self._drawing_depth:
            self._shown = characters.strip() or self._shown
            if self._in_paragraph:
                self._pieces.append(characters)

    def end(self, tag: str) -> None:
        if self._drawing_depth:
            self._drawing_depth -= 1
        elif tag == "text:p":
            self._in_paragraph = False
        elif tag == "table:table":
            check_total([survey for _, survey in self.sheets])
        elif tag == "table:table-row":
            self._row += self._height
        elif tag in _CELLS:
            width = _count(self._cell, "table:number-columns-repeated")
            self._note(range(self._row, self._row + self._height), self._column, width)
            self._column += width

    def _note(self, rows: range, left: int, width: int) -> None:
        cell, survey = self._cell, self._survey
        stored = any(f"office:{name}" in cell for name in _VALUES)
        formula = "table:formula" in cell
        if not (stored or formula):
            return
        survey.reach(rows[-1], left + width - 1, self._characters * len(rows) * width)
        columns = range(left, left + width)
        kind = cell.get("office:value-type")
        if len(rows) * width > _MOST_REPEATED:
            kind = None
        if kind == "float" and _CODE.fullmatch(self._shown):
            survey.patterns.update(
                dict.fromkeys(product(rows, columns), re.sub("[0-9]", "0", self._shown))
            )
        elif kind == "string" and self._has_drawing and "office:string-value" not in cell:
            survey.texts.update(dict.fromkeys(product(rows, columns), "".join(self._pieces)))
        failed = formula and self._shown.startswith(("#", "Err:")) and self._shown.strip("#")
        fault = None
        if cell.get("calcext:value-type") == "error" or (
            failed and not cell.get("office:string-value")
        ):
            fault = Unreadable.error(self._shown or "#N/A")
        elif not stored and (self._shown or not self._has_paragraph):
            fault = UNCOMPUTED
        if fault:
            if len(survey.unreadable) + len(rows) * width > limits.UNREADABLE_CELLS:
                raise FileError(f"more than {limits.UNREADABLE_CELLS:,} of its cells hold errors")
            survey.unreadable.update(dict.fromkeys(product(rows, columns), fault))
        down = _count(cell, "table:number-rows-spanned") - 1
        across = _count(cell, "table:number-columns-spanned") - 1
        if down or across:
            survey.merges.append(Merge(rows[0], left, rows[0] + down, left + across))
