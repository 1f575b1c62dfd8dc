"""The survey of an xlsx sheet."""

from functools import lru_cache
from zipfile import ZipFile

from ..grid import Merge, Unreadable
from .survey import UNCOMPUTED, Survey, walk_xml

_DIGITS = "0123456789"
_LONGEST_VALUE = 64


def survey_xlsx(archive: ZipFile, sheet: str) -> Survey:
    parts = {name.lower().replace("\\", "/"): name for name in archive.namelist()}
    book = _elements(archive, parts["xl/workbook.xml"])
    link = next(at["id"] for tag, at in book if tag == "sheet" and at["name"] == sheet)
    links = _elements(archive, parts["xl/_rels/workbook.xml.rels"])
    target = next(at["Target"] for _, at in links if at.get("Id") == link)
    part = parts["xl/" + target.lower().removeprefix("/").removeprefix("xl/")]

    shared = parts.get("xl/sharedstrings.xml")
    walker = _Walker(_string_lengths(archive, shared) if shared else [])
    walk_xml(archive.open(part), walker.start, walker.end, walker.text)
    # Libraries that cannot calculate store 0 for every formula, and ask for a recalculation.
    stale = any(at.get("fullCalcOnLoad") in ("1", "true") for _, at in book)
    if stale and not walker.calculated:
        walker.survey.unreadable.update(dict.fromkeys(walker.zeros, UNCOMPUTED))
    return walker.survey


@lru_cache(maxsize=256)
def _local(name: str) -> str:
    return name.rpartition(":")[2]


def _elements(archive: ZipFile, part: str) -> list[tuple[str, dict[str, str]]]:
    found: list[tuple[str, dict[str, str]]] = []

    def start(tag: str, attributes: dict[str, str]) -> None:
        if _local(tag) in ("sheet", "calcPr", "Relationship"):
            found.append((_local(tag), {_local(key): value for key, value in attributes.items()}))

    walk_xml(archive.open(part), start)
    return found


def _string_lengths(archive: ZipFile, part: str) -> list[int]:
    lengths: list[int] = []

    def start(tag: str, _: dict[str, str]) -> None:
        if _local(tag) == "si":
            lengths.append(0)

    def text(characters: str) -> None:
        if lengths:
            lengths[-1] += len(characters)

    walk_xml(archive.open(part), start, text=text)
    return lengths


@lru_cache(maxsize=1 << 14)
def _column(letters: str) -> int:
    if not (letters.isascii() and letters.isalpha() and len(letters) <= 7):
        raise ValueError(f"no column is called {letters}")
    places = enumerate(reversed(letters.upper()))
    return int(sum((ord(letter) - ord("A") + 1) * 26**place for place, letter in places)) - 1


def _position(name: str) -> tuple[int, int]:
    letters = name.rstrip(_DIGITS)
    return int(name[len(letters) :]) - 1, _column(letters)


class _Walker:
    def __init__(self, string_lengths: list[int]) -> None:
        self.survey = Survey()
        self.zeros: list[tuple[int, int]] = []
        """The formulas whose stored result is 0."""
        self.calculated = False
        self._string_lengths = string_lengths
        self._row = self._column = -1
        self._type: str | None = None
        self._value: str | None = None
        self._formula = self._in_value = False

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = _local(tag)
        if tag == "c":
            name = attributes.get("r")
            self._row, self._column = _position(name) if name else (self._row, self._column + 1)
            self._type, self._value, self._formula = attributes.get("t"), None, False
        elif tag in ("v", "is"):
            self._value, self._in_value = "", True
        elif tag == "f":
            self._formula = True
        elif tag == "row":
            self._row, self._column = int(attributes.get("r", self._row + 2)) - 1, -1
        elif tag == "mergeCell":
            first, _, last = attributes["ref"].partition(":")
            self.survey.merges.append(Merge(*_position(first), *_position(last or first)))

    def text(self, characters: str) -> None:
        if self._in_value and len(value := self._value or "") < _LONGEST_VALUE:
            self._value = value + characters

    def end(self, tag: str) -> None:
        if _local(tag) != "c":
            return
        value, at, self._in_value = self._value, (self._row, self._column), False
        if value is None and not self._formula and self._type != "e":
            return
        shared = self._string_lengths[int(value)] if value and self._type == "s" else 0
        self.survey.reach(*at, shared)
        if self._type == "e":
            self.survey.unreadable[at] = Unreadable.error((value or "#N/A").strip())
        elif self._formula:
            value = value and value.strip()
            if value is None or not (value or self._type in ("str", "inlineStr")):
                self.survey.unreadable[at] = UNCOMPUTED
            elif value == "0":
                self.zeros.append(at)
            else:
                self.calculated = True
