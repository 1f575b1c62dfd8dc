"""Follows `use` statements, and lays all the statements out in one order."""

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from ...grammar import syntax
from ...grammar.diagnostics import Faults, did_you_mean, error, listing
from ...grammar.files import read_source
from ...grammar.limits import MAX_FILE_BYTES
from ...grammar.parser import parse
from ...grammar.source import Source, Span

LIBRARY = Path(__file__).parents[2] / "stdlib"


@dataclass(frozen=True)
class Placed:
    """A statement, with the file that holds it."""

    statement: syntax.Statement
    source: Source
    module: str | None
    """None in the analyst's files."""


@dataclass
class Program:
    sources: list[Source] = field(default_factory=list)
    """Each file before those that it takes in."""
    statements: list[Placed] = field(default_factory=list)
    """As if each file stood in place of the first `use` of it."""
    uses: dict[str | None, list[str]] = field(default_factory=lambda: {None: []})
    """The modules that the analyst (None) and each module name."""
    complete: bool = True
    """False if a `use` failed, so that any name may be missing through no fault of its own."""


def take_in(root: Source, faults: Faults) -> Program:
    program = Program()
    seen: set[str] = set()
    pending: list[Iterator[Placed]] = []

    def enter(source: Source, module: str | None) -> None:
        program.sources.append(source)
        program.uses.setdefault(module, [])
        pending.append(Placed(statement, source, module) for statement in parse(source, faults))

    def follow(target: syntax.Name | syntax.Text, user: Placed) -> None:
        module: str | None
        if isinstance(target, syntax.Name):
            file, module = _module_path(target, user.source), target.text
            program.uses[user.module].append(target.text)
            name = f"stdlib/{file.name}"
        else:
            file, module = path_beside(user.source, target), user.module
            name = os.path.normpath(file)
        if (real := os.path.realpath(file)) not in seen:
            enter(read_file(file, name, target.span, in_library=module is not None), module)
            seen.add(real)

    enter(root, None)
    if root.path:
        seen.add(os.path.realpath(root.path))
    while pending:
        placed = next(pending[-1], None)
        if placed is None:
            pending.pop()
        elif isinstance(placed.statement, syntax.Use):
            followed = False
            with faults.gather():
                follow(placed.statement.target, placed)
                followed = True
            program.complete &= followed
        else:
            program.statements.append(placed)
    return program


def read_file(
    path: Path, name: str, named_at: Span | None = None, *, in_library: bool = False
) -> Source:
    size = 0
    with suppress(OSError):  # Reading it will say what is wrong.
        size = path.stat().st_size
    if size > MAX_FILE_BYTES:
        message = f"{name} is larger than {MAX_FILE_BYTES // 2**20} MiB, the limit for a spec"
        raise error(message, named_at, hint="keep the data in tables, and `load` them")
    return read_source(path, name, named_at, in_library=in_library)


def path_beside(source: Source, text: syntax.Text) -> Path:
    """The file that `text` names, relative to the file that names it."""
    if re.match(r"[A-Za-z][A-Za-z0-9+.-]+://|[/\\]{2}", text.text):
        hint = "save a copy beside the spec, and name that"
        raise error("a spec reads only local files, never the network", text.span, hint=hint)
    if not text.text.strip() or "\0" in text.text:
        raise error("this is not the name of a file", text.span)
    folder = source.path.parent if source.path else Path()
    return folder / text.text.replace("\\", "/")


def library_modules() -> list[str]:
    return sorted(path.stem for path in LIBRARY.glob("*.vlm"))


def _module_path(name: syntax.Name, user: Source) -> Path:
    modules = library_modules()
    if name.text in modules:
        return LIBRARY / f"{name.text}.vlm"
    file = f"{name.text.removesuffix('.vlm')}.vlm"
    if name.text.endswith(".vlm") or (user.path and file in _specs_beside(user.path)):
        hint = f'for a file of your own, write `use "{file}"`'
    else:
        hint = did_you_mean(name.text, modules) or f"it has {listing(modules, most=len(modules))}"
    raise error(f"the library has no module `{name.text}`", name.span, hint=hint)


def _specs_beside(path: Path) -> list[str]:
    return [neighbour.name for neighbour in path.parent.glob("*.vlm")]


def module_declaring(name: str) -> str | None:
    """A library module that declares `name`, whether or not the spec uses it."""
    return next((module for module in library_modules() if name in _declared(module)), None)


def _declared(module: str) -> frozenset[str]:
    source = read_source(LIBRARY / f"{module}.vlm", module, in_library=True)
    return frozenset(
        statement.name.text
        for statement in parse(source, Faults())
        if isinstance(statement, syntax.Set | syntax.Quantity | syntax.Def)
    )
