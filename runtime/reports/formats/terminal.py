"""Blocks drawn for a terminal or a pipe."""

from collections.abc import Iterable, Iterator

from rich.console import Console
from rich.text import Text

from ..blocks import Block, Code, Formula, Heading, Sentence, Table
from ..colouring import coloured_lines
from ..text import harmless
from .plain_signs import in_encoding
from .terminal_tables import TableDrawer

_WIDEST_PROSE = 100
_INDENT = "  "
_TONES = {
    "plain": "",
    "good": "green",
    "caution": "yellow",
    "bad": "red",
    "aside": "dim",
    "footer": "dim",
    "opening": "italic",
    "headline": "bold",
}
_COLOURS = {
    "keyword": "magenta",
    "function": "blue",
    "number": "cyan",
    "string": "green",
    "comment": "dim",
    None: "",
}
_HEADINGS = {1: "bold", 2: "bold cyan", 3: "bold"}


def draw(console: Console, blocks: Iterable[Block]) -> None:
    lines = _lines(console, in_encoding(blocks, console.encoding))
    console.print(Text("\n").join(lines), soft_wrap=True)


def _lines(console: Console, blocks: Iterable[Block]) -> Iterator[Text]:
    previous: Block | None = None
    indent = ""
    for block in blocks:
        if _stands_apart(previous, block):
            yield Text()
        if _is_outermost(block):
            indent = ""
        for line in _drawn(console, block, max(console.width - len(indent), 20)):
            line.rstrip()
            yield Text.assemble(indent, line) if line else line
        if isinstance(block, Heading) and block.level == 2:
            indent = _INDENT
        previous = block


def _is_outermost(block: Block) -> bool:
    if isinstance(block, Heading):
        return block.level < 3
    return isinstance(block, Sentence) and block.tone == "footer"


def _is_plain(block: Block) -> bool:
    return isinstance(block, Sentence) and block.tone == "plain"


def _is_opening(block: Block) -> bool:
    return isinstance(block, Sentence) and block.tone == "opening"


def _stands_apart(previous: Block | None, block: Block) -> bool:
    if previous is None:
        return False
    if _is_outermost(block):
        return True
    if isinstance(previous, Heading):
        return previous.level == 1 and not _is_opening(block)
    if _is_opening(previous) or (isinstance(previous, Table) and _is_plain(block)):
        return True
    if isinstance(block, Table):
        return not isinstance(previous, Sentence) or previous.tone == "aside"
    return isinstance(block, Heading)


def _drawn(console: Console, block: Block, width: int) -> Iterable[Text]:
    match block:
        case Table():
            return TableDrawer(console, width).lines(block)
        case Code():
            lines = [Text(harmless(block.place), "dim")] if block.place else []
            lines += [
                Text.assemble(*((text, _COLOURS[colour]) for text, colour in line))
                for line in coloured_lines(block)
            ]
            return [
                Text.assemble(("│ ", "dim"), part)
                for line in lines
                for part in line.wrap(console, width - 2)
            ]
        case Formula():
            return _formula(console, harmless(block.text), min(width, _WIDEST_PROSE))
        case Heading():
            text = Text.assemble((harmless(block.text), _HEADINGS[block.level]))
            if block.detail:
                detail = harmless(block.detail)
                text.append(f" ({detail})" if block.level == 1 else f": {detail}")
        case Sentence(lead=""):
            text = Text(harmless(block.text), _TONES[block.tone])
        case Sentence():
            lead = (harmless(block.lead), f"bold {_TONES[block.tone]}")
            text = Text.assemble(lead, " ", harmless(block.text))
    return text.wrap(console, min(width, _WIDEST_PROSE))


def _formula(console: Console, text: str, width: int) -> list[Text]:
    """Indented, and further where it runs on. Its range stays in one piece if it can."""
    room = width - 3 * len(_INDENT)
    pieces = [text] if Text(text).cell_len <= room else text.replace("  for ", "\nfor ").split("\n")
    lines = [line for piece in pieces for line in Text(piece).wrap(console, room)]
    return [Text.assemble(_INDENT * (3 if at else 1), line) for at, line in enumerate(lines)]
