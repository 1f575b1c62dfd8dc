"""The parser's LALR(1) tables, kept between runs because they are slow to build.

Lark's own cache is a pickle in the shared temporary folder, where another user could plant code.
This one is JSON in the user's own folder, and is built afresh if anything about it is amiss.
"""

import hashlib
import json
import os
import stat
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

import lark
from lark.grammar import Rule
from lark.lexer import TerminalDef

_OPTIONS: dict[str, Any] = {"start": "statement", "parser": "lalr", "lexer": "basic"}


def parser_for(grammar: str, transformer: lark.Transformer[Any, Any]) -> lark.Lark:
    key = f"{lark.__version__} {_OPTIONS} {grammar}".encode()
    with suppress(Exception):  # Whatever went wrong, building is the remedy.
        return _restored(_read(key), transformer)
    built = lark.Lark(grammar, **_OPTIONS)
    tables = json.dumps(built.memo_serialize([TerminalDef, Rule])).encode()
    with suppress(OSError, RuntimeError):  # No room, no right, or no home folder.
        _write(key, tables)
    return _restored(tables, transformer)


def _restored(tables: bytes, transformer: lark.Transformer[Any, Any]) -> lark.Lark:
    def numbered(mapping: dict[str, Any]) -> dict[Any, Any]:
        """JSON has turned the numbers of states, terminals and rules into text."""
        if "@" in mapping or not all(map(str.isdecimal, mapping)):  # Most are references to rules.
            return mapping
        return dict(zip(map(int, mapping), mapping.values(), strict=True))

    data, memo = json.loads(tables, object_hook=numbered)
    parser: lark.Lark = lark.Lark._load_from_dict(data, memo, transformer=transformer)  # type: ignore[no-untyped-call]
    return parser


def _path(key: bytes) -> Path:
    folder = Path(os.getenv("LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME", ""))
    folder = folder if folder.is_absolute() else Path.home() / ".cache"
    return folder / "vallum" / f"parser-{_digest(key)[:16].decode()}"


def _read(key: bytes) -> bytes:
    path = _path(key)
    with open(path, "rb", opener=_open_if_private) as file:
        seal, _, tables = file.read().partition(b"\n")
    if seal != _digest(key + tables):
        raise ValueError(f"{path} is stale or damaged")
    return tables


def _open_if_private(path: str, flags: int) -> int:
    """Tables that another user could have written might give a spec another meaning."""
    if sys.platform == "win32":  # There a user's folder is private as a whole.
        return os.open(path, flags)
    handle = os.open(path, flags | os.O_NONBLOCK)
    found = os.fstat(handle)
    if stat.S_ISREG(found.st_mode) and found.st_uid == os.geteuid() and not found.st_mode & 0o022:
        return handle
    os.close(handle)
    raise PermissionError(f"{path} is not this user's alone")


def _write(key: bytes, tables: bytes) -> None:
    from tempfile import mkstemp

    path = _path(key)
    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    handle, draft = mkstemp(dir=path.parent)
    try:
        with os.fdopen(handle, "wb") as file:
            file.write(_digest(key + tables) + b"\n" + tables)
        Path(draft).replace(path)
    finally:
        Path(draft).unlink(missing_ok=True)


def _digest(content: bytes) -> bytes:
    return hashlib.sha256(content).hexdigest().encode()
