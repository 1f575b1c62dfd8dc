"""Blocks as Markdown, with tables and mathematics as GitHub reads them."""

import re
from collections.abc import Iterable

from ....compiler.amounts import Amount
from ..blocks import Block, Cell, Code, Formula, Heading, Sentence, Table
from ..text import harmless

_MARKUP = re.compile(r"[\\`*\[\]|~#$]|(?<![^\W_])_|_(?![^\W_])|:(?=//)|(?<=www)\.")
_OPENS_A_LIST = re.compile(r"^(\d+(?=[.)](?: |$))|(?=[-+=]))")
_ENTITIES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;"})


def markdown(blocks: Iterable[Block]) -> str:
    return "\n\n".join(map(_block, blocks)) + "\n"


def _escaped(text: str) -> str:
    return _MARKUP.sub(r"\\\g<0>", harmless(text).strip()).translate(_ENTITIES)


def _block(block: Block) -> str:
    match block:
        case Heading():
            detail = _escaped(block.detail)
            detail = detail and (f" ({detail})" if block.level == 1 else f": {detail}")
            return f"{'#' * block.level} {_escaped(block.text)}{detail}"
        case Sentence(lead=""):
            return _OPENS_A_LIST.sub(r"\1\\", _escaped(block.text))
        case Sentence():
            return f"**{_escaped(block.lead)}** {_escaped(block.text)}".rstrip()
        case Code():
            text = "\n".join(harmless(line.expandtabs(4)) for line in block.text.splitlines())
            fence = "`" * max([3, *(len(run) + 1 for run in re.findall("`+", text))])
            place = f"{_block(Sentence(block.place))}\n\n" if block.place else ""
            return f"{place}{fence}text\n{text}\n{fence}"
        case Formula():
            return f"```math\n{block.latex}\n```"
        case Table():
            rules = [
                "--:" if any(isinstance(row[at], Amount) for row in block.rows) else "---"
                for at in range(len(block.headers))
            ]
            head, *body = ([_cell(cell) for cell in row] for row in (block.headers, *block.rows))
            return "\n".join(f"| {' | '.join(row)} |" for row in (head, rules, *body))


def _cell(cell: Cell) -> str:
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    return "" if cell is None else _escaped(str(cell))
