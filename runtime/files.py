"""Writing files: whole or not at all, and never over an input."""

import os
import secrets
import shutil
import time
from collections.abc import Iterable
from contextlib import suppress
from itertools import count
from pathlib import Path

from ..grammar.diagnostics import SpecError, error
from .termination import on_termination

_IN_USE = "it is open in another program, or protected"
_RETRY_SECONDS = (0.05, 0.2)
"""On Windows, a virus scanner may hold a file for a moment."""


def check_output(path: Path, inputs: Iterable[Path]) -> None:
    """Refuse, before any long work, a path that cannot or must not be written."""
    try:
        objection = _objection(path, inputs)
    except OSError as fault:
        raise cannot_write(path, fault) from None
    if objection:
        raise error(f"cannot write `{path}`: {objection}")


def _objection(path: Path, inputs: Iterable[Path]) -> str | None:
    if path.is_dir():
        return "it is a folder"
    if path.exists():
        if any(source.exists() and path.samefile(source) for source in inputs):
            return "it is one of this spec's inputs"
        if not os.access(path, os.W_OK):
            return "it is read-only"
        if not path.is_file():
            return None
        try:
            os.close(os.open(path, os.O_WRONLY))
        except PermissionError:  # Windows locks a workbook that is open in Excel.
            return _IN_USE
    folder = Path(os.path.realpath(path)).parent
    if not folder.is_dir():
        return f"there is no folder `{folder}`"
    return None if os.access(folder, os.W_OK | os.X_OK) else f"`{folder}` is read-only"


def write_atomically(path: Path, content: bytes | Iterable[bytes]) -> None:
    content = [content] if isinstance(content, bytes) else content
    try:
        if path.exists() and not path.is_file():
            with path.open("wb") as file:  # A pipe or a device must not be replaced by a file.
                file.writelines(content)
        else:
            _replace(Path(os.path.realpath(path)), content)
    except OSError as fault:
        raise cannot_write(path, fault) from None


def _replace(path: Path, content: Iterable[bytes]) -> None:
    draft = path.with_name(f".vallum-{secrets.token_hex(6)}.tmp")
    with on_termination(draft.unlink):
        try:
            with draft.open("xb") as file:
                file.writelines(content)
                file.flush()
                os.fsync(file.fileno())
            if path.exists():
                shutil.copymode(path, draft)
            _move(draft, path)
        finally:
            draft.unlink(missing_ok=True)


def _move(draft: Path, path: Path) -> None:
    """If `path` is locked, keep the draft beside it. That is still an error: `path` is stale."""
    for seconds in (0, *_RETRY_SECONDS):
        time.sleep(seconds)
        with suppress(PermissionError):
            draft.replace(path)
            return
    names = (path.with_stem(f"{path.stem}-{number}") for number in count(2))
    spare = next(name for name in names if not os.path.lexists(name))
    draft.rename(spare)
    raise error(f"cannot replace `{path}`: {_IN_USE}", hint=f"the new one is saved as `{spare}`")


def cannot_write(path: Path | str, fault: OSError) -> SpecError:
    return error(f"cannot write `{path}`: {(fault.strerror or str(fault)).lower()}")
