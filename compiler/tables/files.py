"""Opening the file and the sheet that a `load` names, each once."""

from __future__ import annotations

import hashlib
import stat
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from ...grammar.diagnostics import Diagnostic, did_you_mean, error, listing, warning
from ..ir.spec import Load
from . import limits
from .formats.delimited import read_delimited
from .grid import FileError, Grid, text_of
from .header import expected_headers, folded, plain_name

if TYPE_CHECKING:
    from .formats.workbook import Workbook

_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_WORKBOOK_ENDINGS = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")


class Files:
    def __init__(self) -> None:
        self.digests: dict[Path, str] = {}
        self._opened: dict[Path, Grid | Workbook] = {}
        self._sheets: dict[tuple[Path, str], Grid] = {}

    def grid(self, load: Load) -> tuple[Grid, list[Diagnostic]]:
        """The cells that a load reads, and any doubt about which sheet was meant."""
        try:
            path = _resolved(load.path)
            if path not in self._opened:
                self._opened[path] = self._open(path, _shown(load.path))
            opened = self._opened[path]
            if isinstance(opened, Grid):
                if load.sheet:
                    message = f"`{load.file.text}` is a text file, which has no sheets"
                    raise error(message, load.sheet.span, hint="leave out `sheet`")
                return opened, []
            sheet, doubts = _choose_sheet(load, opened, partial(self._sheet, path, opened))
            return self._sheet(path, opened, sheet), doubts
        except FileError as fault:
            message = f"cannot read `{load.file.text}`: {fault}"
            raise error(message, load.file.span, hint=fault.hint) from None

    def _sheet(self, path: Path, book: Workbook, sheet: str) -> Grid:
        if (path, sheet) not in self._sheets:
            self._sheets[path, sheet] = book.read(sheet)
        return self._sheets[path, sheet]

    def _open(self, path: Path, shown: str) -> Grid | Workbook:
        data = _read(path)
        self.digests[path] = hashlib.sha256(data).hexdigest()
        if data.startswith(_WORKBOOK_MARKS):
            from .formats.workbook import Workbook

            return Workbook(data, shown)
        if path.suffix.lower() in _WORKBOOK_ENDINGS:
            hint = "open it in a spreadsheet program, and save it as xlsx or CSV"
            raise FileError("it is not a workbook, although its name says so", hint)
        return read_delimited(data, shown)


def _resolved(path: Path) -> Path:
    try:
        return path.resolve()
    except (OSError, RuntimeError, ValueError):
        raise FileError("that is not a path to a file") from None


def _shown(path: Path) -> str:
    with suppress(ValueError, OSError):
        path = path.relative_to(Path.cwd())
    return str(path)


def _read(path: Path) -> bytes:
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            kind = "a folder" if stat.S_ISDIR(status.st_mode) else "a pipe or a device"
            raise FileError(f"it is {kind}, not a regular file")
        if status.st_size > limits.FILE_BYTES:
            raise FileError(f"it has more than {limits.FILE_BYTES >> 20} MB, which is too large")
        with path.open("rb") as stream:
            return stream.read(status.st_size)
    except FileNotFoundError:
        hint = None
        with suppress(OSError):
            hint = did_you_mean(path.name, (other.name for other in path.parent.iterdir()))
        hint = hint or "a path is relative to the file that names it"
        raise FileError("there is no such file", hint) from None
    except OSError as fault:
        raise FileError((fault.strerror or "it cannot be opened").lower()) from None


def _choose_sheet(
    load: Load, book: Workbook, read: Callable[[str], Grid]
) -> tuple[str, list[Diagnostic]]:
    """The sheet asked for; or else the one named as what is loaded; or else the first."""
    if load.sheet:
        asked = load.sheet.text
        fits = [sheet for sheet in book.sheets if folded(sheet) == folded(asked)]
        if asked in fits or len(fits) == 1:
            return asked if asked in fits else fits[0], []
        sheets = listing([f"`{sheet}`" for sheet in book.sheets], most=12)
        hint = did_you_mean(asked, book.sheets) or f"it has {sheets or 'none'}"
        raise error(f"`{load.file.text}` has no sheet `{asked}`", load.sheet.span, hint=hint)

    names = [load.set.name] if load.set else [param.name for param in load.params]
    wanted = {folded(plain_name(name)) for name in names}
    named = [sheet for sheet in book.visible if folded(sheet) in wanted]
    filled = (sheet for sheet in named or book.visible if not book.is_empty(sheet))
    first = next(filled, None)
    if first is None:
        raise FileError(f"its sheet `{named[0]}` is empty" if named else "it is empty")
    second = next(filled, None)
    if second is None:
        return first, []
    if not named and _is_cover(load, read(first)) and _names_any(load, read(second)):
        message = f"the sheet `{first}` looks like notes, so the next, `{second}`, was read"
        return second, [warning(message, load.file.span, hint=f'say which: `sheet "{second}"`')]
    message = f"`{load.file.text}` has several sheets, and the first, `{first}`, was read"
    return first, [warning(message, load.file.span, hint=f'say which: `sheet "{first}"`')]


def _is_cover(load: Load, grid: Grid) -> bool:
    return bool(grid.codes.any(axis=0).sum() == 1) and not _names_any(load, grid)


def _names_any(load: Load, grid: Grid) -> bool:
    """Whether its top rows hold a header that the load looks for."""
    keys, others = expected_headers(load)
    top = set(grid.codes[: limits.TITLE_ROWS].ravel().tolist())
    return not (keys | others).isdisjoint(folded(text_of(grid.contents[code])) for code in top)
