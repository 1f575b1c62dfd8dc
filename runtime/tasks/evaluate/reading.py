"""Opens the files of a plan, and tells their kinds apart by content."""

import hashlib
from collections.abc import Sequence
from os import PathLike
from pathlib import Path

from ....compiler.ground.model import Model
from ....compiler.tables import limits
from ....compiler.tables.grid import FileError
from ....grammar.diagnostics import error
from ....grammar.source import Source, Span
from ...results import Result
from .proposal import Proposal
from .results import read_result
from .solutions import read_solution, solution_in
from .tables import read_tables

PlanSource = str | PathLike[str] | Result


def read_plan(model: Model, sources: Sequence[PlanSource]) -> Proposal:
    """One plan from all the sources together. No entry may be in two of them."""
    if not sources:
        raise error("no plan is given")
    proposal = Proposal(model)
    for source in sources:
        if isinstance(source, Result):
            read_result(proposal, source.to_json(), _argument("the result"))
        elif isinstance(source, str | PathLike):
            _read_file(proposal, Path(source))
        else:
            raise error(f"a plan is a file's path or a `Result`, not a {type(source).__name__}")
    return proposal


def _argument(text: str) -> Span:
    return Span(Source("--plan", text), 0, len(text))


def _read_file(proposal: Proposal, path: Path) -> None:
    try:
        content = _content(path)
        proposal.files[path] = hashlib.sha256(content).hexdigest()
        text = content.decode("utf-8-sig", errors="replace").replace("\r\n", "\n")
        if text.lstrip().startswith("{"):
            read_result(proposal, text, _argument(str(path)))
        elif solution := solution_in(text):
            read_solution(proposal, solution, Source(str(path), text))
        else:
            read_tables(proposal, content, _argument(str(path)))
    except FileError as fault:
        raise error(f"cannot read `{path}`: {fault}", hint=fault.hint) from None


def _content(path: Path) -> bytes:
    try:
        if not path.is_file():
            raise FileError(
                "it is not a regular file" if path.exists() else "there is no such file"
            )
        if path.stat().st_size > limits.FILE_BYTES:
            raise FileError(f"it has more than {limits.FILE_BYTES >> 20} MB, which is too large")
        return path.read_bytes()
    except OSError as fault:
        raise FileError((fault.strerror or "it cannot be opened").lower()) from None
