"""The text of a spec, and places in it."""

from dataclasses import dataclass, field
from pathlib import Path

from .diagnostics import Label


@dataclass(frozen=True, eq=False)
class Source:
    """A file of the analyst's, a library module, or a value typed on the command line."""

    name: str
    text: str = field(repr=False)
    path: Path | None = None
    in_library: bool = False
    code_page_assumed: bool = False


@dataclass(frozen=True, slots=True)
class Span:
    source: Source
    start: int
    end: int

    @property
    def text(self) -> str:
        return self.source.text[self.start : self.end]

    @property
    def line(self) -> int:
        return self.source.text.count("\n", 0, self.start) + 1

    def to(self, other: "Span") -> "Span":
        return Span(self.source, self.start, other.end)

    def label(self, note: str = "") -> Label:
        text = self.source.text
        first = text.rfind("\n", 0, self.start) + 1
        last = text.find("\n", self.start)
        last = len(text) if last < 0 else last
        return Label(
            file=self.source.name,
            line=self.line,
            column=self.start - first + 1,
            width=max(1, min(self.end, last) - self.start),
            text=text[first:last],
            note=note,
            in_library=self.source.in_library,
        )
