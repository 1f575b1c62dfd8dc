"""The lines of a `Code` block, in pieces that a format can colour."""

from typing import Literal

from .blocks import Code
from .text import harmless

Colour = Literal["keyword", "function", "number", "string", "comment"]
Piece = tuple[str, Colour | None]


def coloured_lines(code: Code) -> list[list[Piece]]:
    lines = [harmless(line.expandtabs(4)) for line in code.text.splitlines()]
    return [_pieces(line) if code.is_spec else [(line, None)] for line in lines]


def _pieces(line: str) -> list[Piece]:
    # Most reports quote no spec, and need not wait for Pygments.
    from pygments import token

    from ...grammar.highlighting import VallumLexer

    colours: dict[object, Colour] = {
        token.Keyword: "keyword",
        token.Name.Builtin: "function",
        token.Number: "number",
        token.String: "string",
        token.Comment: "comment",
    }
    return [
        (text, colours.get(kind) or colours.get(kind.parent))
        for _, kind, text in VallumLexer().get_tokens_unprocessed(line)
    ]
