"""Errors and warnings drawn under the lines that they point at."""

from collections.abc import Iterator, Sequence

from rich.cells import cell_len, set_cell_size
from rich.console import Console
from rich.text import Text

from ...compiler.amounts import counted
from ...grammar.diagnostics import Diagnostic, Label
from .text import harmless

MOST_SHOWN = 20
_TAB = "    "
_LEAST_ROOM = 96
"""Lines that an editor shows whole are shown whole, even if the terminal must wrap them."""
_CUT = "..."
_STYLES = {"error": "bold red", "warning": "bold yellow"}
_FRAME = "blue"


def draw_diagnostics(console: Console, diagnostics: Sequence[Diagnostic]) -> None:
    errors_first = sorted(diagnostics, key=lambda found: found.severity != "error")
    for diagnostic in errors_first[:MOST_SHOWN]:
        console.print(Text("\n").join([*_lines(console, diagnostic), Text()]), soft_wrap=True)
    if left := errors_first[MOST_SHOWN:]:
        kind = "error" if left[0].severity == left[-1].severity == "error" else "message"
        console.print(Text(f"and {counted(len(left), f'more {kind}')}"), soft_wrap=True)


def _lines(console: Console, diagnostic: Diagnostic) -> Iterator[Text]:
    corner, bar = ("-->", "|") if console.options.ascii_only else ("┌─", "│")
    style = _STYLES[diagnostic.severity]
    yield Text.assemble((diagnostic.severity, style), (f": {harmless(diagnostic.message)}", "bold"))
    digits = max((len(str(label.line)) for label in diagnostic.labels), default=1)
    margin = " " * digits
    for at, label in enumerate(diagnostic.labels):
        yield Text.assemble((f"{margin} {corner} ", _FRAME), harmless(_address(label)))
        before, marked, after = _excerpt(label, max(console.width - digits - 3, _LEAST_ROOM))
        line = Text.assemble((f"{label.line:>{digits}} {bar} ", _FRAME), before, marked, after)
        marks = ("-" if at else "^") * max(1, cell_len(marked))
        under = Text.assemble(
            (f"{margin} {bar} ", _FRAME),
            " " * cell_len(before),
            (f"{marks} {harmless(label.note)}", _FRAME if at else style),
        )
        for text in (line, under):
            text.rstrip()
            yield text
    if diagnostic.hint:
        yield Text.assemble((f"{margin} = ", _FRAME), harmless(diagnostic.hint))


def _address(label: Label) -> str:
    if label.cell is None:
        return f"{label.file}:{label.line}:{label.column}"
    sheet = f', sheet "{label.sheet}"' if label.sheet else ""
    return f"{label.file}{sheet}, cell {label.cell}"


def _excerpt(label: Label, room: int) -> tuple[str, str, str]:
    """The line before, at and after the mark, cut down around the mark if it is very long."""
    start, end = label.column - 1, label.column - 1 + label.width
    pieces = label.text[:start], label.text[start:end], label.text[end:]
    before, marked, after = (harmless(piece.replace("\t", _TAB)) for piece in pieces)
    before += " " * (start - len(label.text))
    if cell_len(before + marked + after) <= room:
        return before, marked, after
    marked = _head(marked, room // 2)
    spare = room - cell_len(marked)
    before = _head(before[::-1], max(spare // 2, spare - cell_len(after)))[::-1]
    return before, marked, _head(after, spare - cell_len(before))


def _head(text: str, room: int) -> str:
    return text if cell_len(text) <= room else set_cell_size(text, room - len(_CUT)) + _CUT
