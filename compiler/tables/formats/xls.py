"""The survey of an xls workbook: BIFF records ([MS-XLS]) in a compound file ([MS-CFB])."""

from collections.abc import Iterator, Sequence
from struct import iter_unpack, unpack_from

from .. import limits
from ..grid import FileError, Merge, Unreadable, check_size
from .survey import Survey, check_total

_LAST_SECTOR = 0xFFFFFFFA
_BEGIN, _END, _SHEET, _PASSWORD, _DIMENSIONS, _MERGES = 0x809, 0x0A, 0x85, 0x2F, 0x200, 0xE5
_FORMULA, _TRUTH_OR_ERROR, _NUMBERS = 0x06, 0x205, 0xBD
_CELLS = {_FORMULA, _TRUTH_OR_ERROR, _NUMBERS, 0x203, 0x204, 0x27E, 0xD6, 0xFD}
_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!"}


def survey_xls(data: bytes) -> list[Survey]:
    """One for each sheet, in the workbook's order."""
    stream, surveys = _workbook_stream(data), []
    for kind, body in _records(stream, 0):
        if kind == _PASSWORD:
            raise _locked()
        if kind == _SHEET:
            surveys.append(_survey(stream, unpack_from("<I", body)[0]))
            check_total(surveys)
    return surveys


def _locked() -> FileError:
    return FileError("it is protected by a password", "save a copy without the password")


def _survey(stream: bytes, start: int) -> Survey:
    survey = Survey()
    for kind, body in _records(stream, start):
        if kind in _CELLS:
            row, column = unpack_from("<HH", body)
            survey.reach(row, unpack_from("<H", body[-2:])[0] if kind == _NUMBERS else column)
            if kind == _TRUTH_OR_ERROR and body[7]:
                survey.unreadable[row, column] = Unreadable.error(_ERRORS.get(body[6], "#N/A"))
            elif kind == _FORMULA and body[6] == 2 and body[12:14] == b"\xff\xff":
                survey.unreadable[row, column] = Unreadable.error(_ERRORS.get(body[8], "#N/A"))
        elif kind == _MERGES:
            for top, bottom, left, right in iter_unpack("<4H", body[2:]):
                survey.merges.append(Merge(top, left, bottom, right))
        elif kind == _DIMENSIONS:
            top, bottom, left, right = unpack_from("<IIHH" if len(body) == 14 else "<4H", body)
            if top > bottom or left > right:
                raise ValueError("a sheet ends before it starts")
            check_size(bottom, right, limits.WORKBOOK_CELLS)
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
        raise _locked()
    first, total = streams.get("Workbook") or streams["Book"]
    if total > len(data):
        raise ValueError("the workbook is larger than its file")
    if total >= small_below:
        return _chain(sectors, size, following, first)[:total]
    small = _chain(sectors, size, following, entries[0][2])
    return _chain(small, 64, _words(_chain(sectors, size, following, small_table)), first)[:total]
