"""A report as a file, in the format that its name ends with."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from ...grammar.diagnostics import error, listing
from ..files import write_atomically
from ..result import Origin, Result
from .blocks import Block, Code, Heading, Table
from .evaluation import evaluation_report
from .latex import latex
from .markdown import markdown
from .solution import solution_report

if TYPE_CHECKING:
    from ..study import Study

ENDINGS = (".html", ".xlsx", ".md", ".tex")


def answer_report(answer: "Result | Study", rest: str | None = None) -> list[Block]:
    """`rest` says where the full figures are. With it, long tables are cut short."""
    if isinstance(answer, Result):
        report = solution_report if answer.broken is None else evaluation_report
        return report(answer, rest)
    from .studies import study_report

    return study_report(answer, rest)


def reproduction(origin: Origin, command: str = "", *, searched: bool = True) -> Iterator[Block]:
    """What it takes to repeat a run. The options of a search matter only if there was one."""
    yield Heading("To reproduce")
    if command:
        yield Code(command)
    options = origin.options.model_dump(exclude_none=True) if searched else {}
    settings = [[name.replace("_", " "), str(value)] for name, value in options.items()]
    settings += [["set", override] for override in origin.overrides]
    for caption, headers, rows in (
        ("Options", ["Option", "Value"], settings),
        ("Input files", ["File", "SHA-256"], list(origin.files.items())),
        ("Versions", ["Software", "Version"], list(origin.versions.items())),
    ):
        if rows:
            yield Heading(caption, 3)
            yield Table(headers, rows)


def check_ending(path: Path) -> None:
    if path.suffix.lower() not in ENDINGS:
        endings = listing([f"`{ending}`" for ending in ENDINGS], last="or")
        raise error(f"cannot tell the format of `{path}`", hint=f"end its name with {endings}")


def write_report(path: Path, blocks: Sequence[Block], answer: "Result | Study | None") -> None:
    check_ending(path)
    content = _rendered(path.suffix.lower(), blocks, answer)
    if isinstance(content, str):
        content = content.encode(errors="replace")
    write_atomically(path, content)


def _rendered(ending: str, blocks: Sequence[Block], answer: "Result | Study | None") -> str | bytes:
    match ending:
        case ".html":
            from .html import html_page

            return html_page(blocks, answer)
        case ".xlsx":
            from .workbook import workbook

            return workbook(blocks, answer)
        case ".md":
            return markdown(blocks)
        case _:
            return latex(blocks)
