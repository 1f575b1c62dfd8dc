"""What a report is made of. Text in a block is always plain: each format escapes it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from ...compiler.amounts import Amount

Tone = Literal["plain", "good", "caution", "bad", "aside", "footer", "opening", "headline"]
Cell = str | bool | Amount | None
"""Text, a yes or no, a number, or nothing."""


@dataclass(frozen=True)
class Heading:
    text: str
    level: int = 2
    """1 is the title, 2 a section, and 3 a table's caption."""
    detail: str = ""
    name: str = ""
    """What the spec calls the figure that it heads."""
    in_brief: bool = False
    """Whether its section belongs to the first screen."""


@dataclass(frozen=True)
class Sentence:
    text: str
    tone: Tone = "plain"
    lead: str = ""
    """A word or two before the text, to stand out."""


@dataclass(frozen=True)
class Code:
    """Lines of a spec, as they are written."""

    text: str
    place: str = ""
    is_spec: bool = True
    """False for a command line."""


@dataclass(frozen=True)
class Formula:
    """One line of mathematics. Its LaTeX and MathML are markup, with users' text escaped."""

    text: str
    latex: str
    mathml: str


@dataclass(frozen=True)
class Table:
    headers: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    keys: int = 1
    """How many of the first columns name a row."""
    across: str | None = None
    """For a grid, the set whose members head the other columns."""
    figure: str | None = None
    """The indexed figure whose entries it shows."""

    @staticmethod
    def of_columns(columns: Sequence[tuple[str, Sequence[Cell]]], keys: int = 1) -> "Table":
        headers, cells = zip(*columns, strict=True)
        return Table(headers, list(zip(*cells, strict=True)), keys)

    def turned(self) -> "Table":
        """A grid with one key, with its rows as columns."""
        names, *columns = zip(*self.rows, strict=True)
        rows = [[name, *cells] for name, cells in zip(self.headers[1:], columns, strict=True)]
        return Table([self.across or "", *map(str, names)], rows, across=self.headers[0])


Block = Heading | Sentence | Code | Formula | Table
