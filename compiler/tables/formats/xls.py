"""The survey of an xls workbook: BIFF records ([MS-XLS]) in a compound file ([MS-CFB])."""

from collections.abc import Iterator, Sequence
from struct import iter_unpack, unpack_from

from .. import limits
from ..grid import Merge, Unreadable, check_size
from .number_formats import BUILT_IN, coded_styles
from .survey import UNCOMPUTED, Survey, check_total, locked

_LAST_SECTOR = 0xFFFFFFFA
_BEGIN, _END, _SHEET, _PASSWORD, _DIMENSIONS, _MERGES = 0x809, 0x0A, 0x85, 0x2F, 0x200, 0xE5
_FORMULA, _TRUTH_OR_ERROR, _NUMBERS = 0x06, 0x205, 0xBD
_FORMAT, _STYLE, _ROW, _HIDDEN = 0x41E, 0xE0, 0x208, 0x20
_ERROR, _BLANK = 2, 3
"""Kinds of a formula's result."""
_EMPTY_TEXT, _SHARED = b"\x17\x00", b"\x01"
"""Tokens of a formula."""
_CELLS = {_FORMULA, _TRUTH_OR_ERROR, _NUMBERS, 0x203, 0x204, 0x27E, 0xD6, 0xFD}
_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!"}


def survey_xls(data: bytes) -> list[Survey]:
    """One for each sheet, in the workbook's order."""
    stream, starts = _workbook_stream(data), []
    patterns, styles = dict(BUILT_IN), []
    for kind, body in _records(stream, 0):
        if kind == _PASSWORD:
            raise locked()
        if kind == _SHEET:
            starts.append(unpack_from("<I", body)[0])
        elif kind == _FORMAT:
            patterns[unpack_from("<H", body)[0]] = _pattern(body)
        elif kind == _STYLE:
            styles.append(unpack_from("<H", body, 2)[0])
    coded, surveys = coded_styles(styles, patterns), []
    for start in starts:
        surveys.append(_survey(stream, start, coded))
        check_total(surveys)
    return surveys


def _pattern(body: bytes) -> str:
    if body[2] == len(body) - 3:  # Before Excel 97, text had a length of one byte and no flags.
        return body[3:].decode("latin-1")
    return body[5:].decode("utf-16-le" if body[4:5] == b"\1" else "latin-1", "replace")


def _survey(stream: bytes, start: int, coded: dict[int, str]) -> Survey:
    survey, blanks, calculated = Survey(), [], False
    for kind, body in _records(stream, start):
        if kind in _CELLS:
            row, column = at = unpack_from("<HH", body)
            last = unpack_from("<H", body[-2:])[0] if kind == _NUMBERS else column
            survey.reach(row, last)
            for step in range(last - column + 1) if coded else ():
                if pattern := coded.get(unpack_from("<H", body, 4 + 6 * step)[0]):
                    survey.patterns[row, column + step] = pattern
            if kind == _TRUTH_OR_ERROR and body[7]:
                survey.unreadable[at] = Unreadable.error(_ERRORS.get(body[6], "#N/A"))
            elif kind == _FORMULA:
                result = body[6] if body[12:14] == b"\xff\xff" else None
                if result == _ERROR:
                    survey.unreadable[at] = Unreadable.error(_ERRORS.get(body[8], "#N/A"))
                if result != _BLANK:
                    calculated = True
                elif _EMPTY_TEXT not in body[22:] and body[22:23] != _SHARED:
                    blanks.append(at)
        elif kind == _ROW and unpack_from("<H", body, 12)[0] & _HIDDEN:
            row = unpack_from("<H", body)[0]
            survey.hidden.append(range(row, row + 1))
        elif kind == _MERGES:
            for top, bottom, left, right in iter_unpack("<4H", body[2:]):
                survey.merges.append(Merge(top, left, bottom, right))
        elif kind == _DIMENSIONS:
            top, bottom, left, right = unpack_from("<IIHH" if len(body) == 14 else "<4H", body)
            if top > bottom or left > right:
                raise ValueError("a sheet ends before it starts")
            check_size(bottom, right, limits.WORKBOOK_CELLS)
    # Libraries that cannot calculate store empty text for every formula, even one with no `""`.
    if not calculated:
        survey.unreadable.update(dict.fromkeys(blanks, UNCOMPUTED))
    return survey


def _records(stream: bytes, at: int) -> Iterator[tuple[int, bytes]]:
    """The records of one part, without those of the charts inside it."""
    depth = 0
    while True:
        kind, size = unpack_from("<HH", stream, at)
        depth += (kind == _BEGIN) - (kind == _END)
        if depth <= 0:
            return
        if depth == 1:
            yield kind, stream[at + 4 : at + 4 + size]
        at += 4 + size


def _words(data: bytes) -> Sequence[int]:
    return unpack_from(f"<{len(data) // 4}I", data)


def _chain(sectors: bytes, size: int, following: Sequence[int], sector: int) -> bytes:
    pieces: list[bytes] = []
    while sector <= _LAST_SECTOR:
        if len(pieces) * size > len(sectors):
            raise ValueError("a chain of sectors runs in a circle")
        pieces.append(sectors[sector * size : (sector + 1) * size])
        sector = following[sector]
    return b"".join(pieces)


def _workbook_stream(data: bytes) -> bytes:
    size = {9: 512, 12: 4096}[unpack_from("<H", data, 30)[0]]
    count, directory, _, small_below, small_table, _, more, _ = unpack_from("<8I", data, 44)
    sectors, listed = data[size:], list(_words(data[76:512]))
    if count * size > len(data):
        raise ValueError("the table of sectors is larger than the file")
    while len(listed) < count:
        *found, more = _words(sectors[more * size : (more + 1) * size])
        listed += found
        if not found:
            raise ValueError("the table of sectors is cut short")
    following = _words(b"".join(sectors[at * size : (at + 1) * size] for at in listed[:count]))

    entries = list(iter_unpack("<64sH50xII4x", _chain(sectors, size, following, directory)))
    streams = {
        name[: max(0, length - 2)].decode("utf-16-le", "replace"): (first, total)
        for name, length, first, total in entries
    }
    if "EncryptedPackage" in streams:
        raise locked()
    first, total = streams.get("Workbook") or streams["Book"]
    if total > len(data):
        raise ValueError("the workbook is larger than its file")
    if total >= small_below:
        return _chain(sectors, size, following, first)[:total]
    small = _chain(sectors, size, following, entries[0][2])
    return _chain(small, 64, _words(_chain(sectors, size, following, small_table)), first)[:total]
