"""xlsx, xls and ods workbooks, read by calamine."""

import datetime as dt
import io
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain
from typing import Any
from zipfile import ZipFile

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from .. import limits
from ..grid import (
    Content,
    FileError,
    Formatted,
    Grid,
    GridBuilder,
    Unreadable,
    in_rows,
    mark_errors,
)
from .number_formats import formatted
from .ods import survey_ods
from .survey import Survey, locked, too_large_unpacked
from .xls import survey_xls
from .xlsx import survey_xlsx, without_durations

_BATCH = 1024
_MANIFEST = "META-INF/manifest.xml"


@contextmanager
def _damage_reported() -> Iterator[None]:
    try:
        yield
    except (FileError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as fault:  # A panic inside calamine is not an Exception.
        raise FileError(
            "it is damaged, or is not an xlsx, xls or ods workbook",
            "open it in a spreadsheet program, and save it as xlsx or CSV",
        ) from fault


class Workbook:
    """Holds the file's bytes, and reads a sheet when it is asked for."""

    def __init__(self, data: bytes, file: str) -> None:
        self._data, self._file = data, file
        self._surveys: dict[str, Survey] = {}
        with _damage_reported():
            in_order = []
            if data.startswith(b"PK"):
                self._check_archive()
            else:
                in_order = survey_xls(data)
            with _open(data) as book:
                sheets = book.sheets_metadata
            self._surveys.update(zip((sheet.name for sheet in sheets), in_order, strict=False))
        sheets = [sheet for sheet in sheets if sheet.typ == SheetTypeEnum.WorkSheet]
        self.sheets = [sheet.name for sheet in sheets]
        self.visible = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]

    def _check_archive(self) -> None:
        with ZipFile(io.BytesIO(self._data)) as archive:
            if sum(part.file_size for part in archive.infolist()) > limits.UNPACKED_BYTES:
                raise too_large_unpacked()
            if archive.testzip() is not None:
                raise ValueError("a part is not what the archive says it is")
            if "xl/workbook.bin" in archive.namelist():
                raise FileError("it is a binary (xlsb) workbook", "save it as xlsx")
            if _MANIFEST in archive.namelist() and b"encryption-data" in archive.read(_MANIFEST):
                raise locked()
            if "content.xml" in archive.namelist():
                self._surveys = survey_ods(archive)

    def _survey(self, sheet: str) -> Survey:
        if sheet not in self._surveys:
            with ZipFile(io.BytesIO(self._data)) as archive:
                self._surveys[sheet] = survey_xlsx(archive, sheet)
        return self._surveys[sheet]

    def is_empty(self, sheet: str) -> bool:
        try:
            with _damage_reported():
                return not self._survey(sheet).height
        except FileError:
            return False  # The fault is reported if this sheet is ever read.

    def read(self, sheet: str) -> Grid:
        with _damage_reported():
            survey = self._survey(sheet)
            try:
                rows = _rows(self._data, sheet)
            except OverflowError:
                rows = _rows(without_durations(self._data), sheet)
        for (row, column), pattern in survey.patterns.items():
            value = rows[row][column] if row < len(rows) and column < len(rows[row]) else None
            if type(value) in (int, float):
                rows[row][column] = formatted(float(rows[row][column]), pattern)
        for (row, column), content in chain(survey.texts.items(), survey.unreadable.items()):
            rows += [[] for _ in range(row + 1 - len(rows))]
            rows[row] += [""] * (column + 1 - len(rows[row]))
            rows[row][column] = content
        builder = GridBuilder(_content)
        for start in range(0, len(rows), _BATCH):
            builder.add(rows[start : start + _BATCH])
        contents, cells, widths = builder.finish()
        mark_errors(contents)
        codes, kept = in_rows(cells, widths)
        merges, hidden = survey.merges, survey.hidden
        return Grid(self._file, sheet, contents, codes, kept, kept + 1, None, merges, hidden=hidden)


def _open(data: bytes) -> CalamineWorkbook:
    return CalamineWorkbook.from_filelike(io.BytesIO(data))


def _rows(data: bytes, sheet: str) -> list[list[Any]]:
    with _open(data) as book:
        return book.get_sheet_by_name(sheet).to_python(skip_empty_area=False)


def _content(value: object) -> Content:
    if isinstance(value, str):
        return unicodedata.normalize("NFC", value.replace("\0", "").strip())
    if isinstance(value, float | Formatted | Unreadable):
        return value
    if isinstance(value, bool):
        return "TRUE" if value else "FALSE"
    if isinstance(value, int):
        return float(value)
    if isinstance(value, dt.datetime):
        return str(value).removesuffix(" 00:00:00")
    return str(value)
