"""Writing files: whole or not at all, and never over an input."""

import os
import secrets
import shutil
from collections.abc import Iterable
from pathlib import Path

from ..grammar.diagnostics import SpecError, error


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
    try:
        with draft.open("xb") as file:
            file.writelines(content)
            file.flush()
            os.fsync(file.fileno())
        if path.exists():
            shutil.copymode(path, draft)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def cannot_write(path: Path | str, fault: OSError) -> SpecError:
    return error(f"cannot write `{path}`: {(fault.strerror or str(fault)).lower()}")
