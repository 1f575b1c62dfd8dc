"""CSV and TSV, as spreadsheets save them in any country."""

import codecs
import csv
import io
import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from itertools import groupby, islice

import numpy as np

from ....grammar.code_page import WESTERN
from ....grammar.diagnostics import Label, SpecError, error
from ...arrays import Ints, starts_of
from .. import limits
from ..grid import FileError, Grid, GridBuilder, in_rows, mark_errors, shortened
from .splitting import split_cells

_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DECLARED = re.compile(r'"?sep=([^"\n])"?[,;\t ]*(?=\n|\Z)', re.IGNORECASE)
_SAVE_AGAIN = "save it as CSV UTF-8, or as xlsx"
_SAMPLE_CHARACTERS, _SAMPLE_ROWS = 1 << 20, 200
# Small batches die young, which spares the garbage collector.
_BATCH = 256


def read_delimited(data: bytes, file: str) -> Grid:
    text, encoding = _decode(data)
    text = unicodedata.normalize("NFC", text)
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    text = text.lstrip("\ufeff").rstrip("\x1a")
    declared = _DECLARED.match(text)
    if declared:
        delimiter, text = declared[1], text[declared.end() + 1 :]
    else:
        delimiter = _delimiter(text[:_SAMPLE_CHARACTERS], file)
    most = limits.TEXT_CELLS
    if len(text) > most and text.count(delimiter) + text.count("\n") > most:
        raise FileError(f"it has more than {limits.TEXT_CELLS:,} cells, which is too large")

    first_line = 2 if declared else 1
    if split := split_cells(text, delimiter):
        contents, cells, widths = split
        heights = np.ones(len(widths), dtype=np.int64)
    else:
        builder = GridBuilder(str.strip)
        try:
            heights = _add_quoted(builder, text, delimiter)
        except csv.Error:
            raise _broken_row(text, delimiter, file, first_line) from None
        contents, cells, widths = builder.finish()
    if "#" in text:
        mark_errors(contents)
    codes, kept = in_rows(cells, widths)
    lines = starts_of(heights)[kept]
    return Grid(
        file,
        None,
        contents,
        codes,
        kept,
        lines + first_line,
        delimiter,
        code_page_assumed=encoding == WESTERN,
        widths=widths[kept],
    )


def _add_quoted(builder: GridBuilder, text: str, delimiter: str) -> Ints:
    """Returns how many lines each row takes."""
    reader = csv.reader(_lines(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    heights, read = [np.zeros(0, dtype=np.int64)], 0
    while rows := list(islice(reader, _BATCH)):
        builder.add(rows)
        heights.append(np.ones(len(rows), dtype=np.int64))
        if reader.line_num - read > len(rows):
            heights[-1] += ["".join(row).count("\n") for row in rows]
        read = reader.line_num
    return np.concatenate(heights)


def _lines(text: str) -> Iterable[str]:
    # StringIO would take four bytes a character.
    return io.TextIOWrapper(io.BytesIO(text.encode()), encoding="utf-8", newline="\n")


def _decode(data: bytes) -> tuple[str, str]:
    """The text, and its encoding."""
    encodings = [encoding for mark, encoding in _MARKS if data.startswith(mark)][:1]
    if not encodings and b"\0" in data:
        little = data[1::2].count(0) > data[::2].count(0)
        encodings = ["utf-16-le" if little else "utf-16-be"]
        if "\n".encode(encodings[0]) not in data and "\r".encode(encodings[0]) not in data:
            raise FileError("it is neither text nor a workbook", _SAVE_AGAIN)
    for encoding in encodings or ["utf-8", WESTERN]:
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return text, encoding
    raise FileError("it is not text in UTF-8, UTF-16 or the Western code page", _SAVE_AGAIN)


def _delimiter(sample: str, file: str) -> str:
    """The mark that splits the longest run of rows, and then most evenly.

    A decimal comma or a list's semicolon splits the rows too, but not the header above them.
    """
    if file.lower().endswith((".tsv", ".tab")) and "\t" in sample:
        return "\t"

    def evidence(delimiter: str) -> tuple[int, int]:
        widths = _widths(sample, delimiter)
        split = [len(list(run)) for many, run in groupby(widths, lambda width: width > 1) if many]
        even = [len(list(run)) for width, run in groupby(widths) if width > 1]
        if delimiter != "," and max(split, default=0) < (1 if len(widths) == 1 else 2):
            return -1, 0
        return max(split, default=0), max(even, default=0)

    return max("\t;,", key=evidence)


def _widths(sample: str, delimiter: str) -> list[int]:
    rows = csv.reader(_lines(sample), delimiter=delimiter, skipinitialspace=True)
    filled = (row for row in rows if "".join(row).strip(" \t,;"))
    widths: list[int] = []
    # Under the wrong delimiter, a quote can swallow the rest. What came before it still counts.
    with suppress(csv.Error):
        widths.extend(map(len, islice(filled, _SAMPLE_ROWS)))
    return widths


def _broken_row(text: str, delimiter: str, file: str, first_line: int) -> SpecError:
    """Read again, row by row, to find where the faulty one starts."""
    reader = csv.reader(_lines(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    start, too_long = 0, False
    try:
        for _ in reader:
            start = reader.line_num
    except csv.Error as fault:
        too_long = "limit" in str(fault)
    line = next(islice(_lines(text), start, None), "")
    shown = shortened(line)
    place = Label(file=file, line=start + first_line, column=1, width=len(shown) or 1, text=shown)
    if too_long and '"' not in line:
        return error(f"a cell in this row has over {csv.field_size_limit():,} characters", place)
    return error(
        "a quote in this row is not closed at the end of its cell",
        place,
        hint='put quotes around the whole cell, and double those inside it: "6"" pipe"',
    )
