"""What must be known of a sheet before calamine reads it.

calamine gives error values and formulas with no stored result as empty cells, and allocates the
whole rectangle that a sheet spans. So each format is first surveyed for those cells and its size,
and for what calamine does not tell: merged cells, hidden rows and number formats.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import IO
from xml.parsers import expat

from .. import limits
from ..grid import FileError, Merge, Unreadable, check_size

UNCOMPUTED = Unreadable(
    "=…",
    "this cell holds a formula whose result was not saved",
    "open the workbook in a spreadsheet program, recalculate it and save it",
)


@dataclass
class Survey:
    height: int = 0
    width: int = 0
    characters: int = 0
    unreadable: dict[tuple[int, int], Unreadable] = field(default_factory=dict)
    merges: list[Merge] = field(default_factory=list)
    hidden: list[range] = field(default_factory=list)
    patterns: dict[tuple[int, int], str] = field(default_factory=dict)
    """The number format of each cell that may show a code."""
    texts: dict[tuple[int, int], str] = field(default_factory=dict)
    """The text of each cell to which calamine would add that of a drawing."""

    def reach(self, row: int, column: int, characters: int = 0) -> None:
        """Note a filled cell."""
        if row >= self.height or column >= self.width:
            self.height, self.width = max(self.height, row + 1), max(self.width, column + 1)
            check_size(self.height, self.width, limits.WORKBOOK_CELLS)
        self.characters += characters
        if self.characters > limits.UNPACKED_BYTES:
            raise too_large_unpacked()


def locked() -> FileError:
    return FileError("it is protected by a password", "save a copy without the password")


def too_large_unpacked() -> FileError:
    return FileError(
        f"it unpacks to more than {limits.UNPACKED_BYTES >> 20} MB, which is too large",
        "save the sheet that is needed on its own, or as CSV",
    )


def check_total(surveys: list[Survey]) -> None:
    """For the formats of which calamine reads every sheet at once."""
    if sum(survey.height * survey.width for survey in surveys) > limits.WORKBOOK_CELLS:
        raise FileError(
            f"its sheets span more than {limits.WORKBOOK_CELLS:,} cells, which is too large",
            "save the sheet that is needed on its own, or as CSV",
        )
    if sum(survey.characters for survey in surveys) > limits.UNPACKED_BYTES:
        raise too_large_unpacked()


def walk_xml(
    stream: IO[bytes],
    start: Callable[[str, dict[str, str]], None],
    end: Callable[[str], None] | None = None,
    text: Callable[[str], None] | None = None,
) -> None:
    def refuse_doctype(*_: object) -> None:
        raise ValueError("no workbook declares entities")

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartDoctypeDeclHandler = refuse_doctype
    parser.StartElementHandler = start
    parser.EndElementHandler = end
    parser.CharacterDataHandler = text
    with stream:
        while block := stream.read(1 << 20):
            parser.Parse(block)
        parser.Parse(b"", True)
