"""The survey of an xlsx sheet."""

import io
import posixpath
import re
from functools import lru_cache
from zipfile import ZipFile

from ..grid import Merge, Unreadable
from .number_formats import BUILT_IN, coded_styles
from .survey import UNCOMPUTED, Survey, walk_xml

_DIGITS = "0123456789"
_LONGEST_VALUE = 64
_TRUE = ("1", "true")
_ELAPSED = re.compile(rb"\[(h+|m+|s+)\]", re.IGNORECASE)


class _Package:
    """Finds a workbook's parts by their relationships, as they need not be under `xl/`."""

    def __init__(self, archive: ZipFile) -> None:
        self._archive = archive
        self._parts = {name.lower().replace("\\", "/"): name for name in archive.namelist()}
        book = self._links("").get("officeDocument", "xl/workbook.xml")
        self.book = self._parts[book]
        folder = posixpath.dirname(book)
        usual = {kind: f"{kind.lower()}.xml" for kind in ("sharedStrings", "styles")}
        self._linked = {kind: posixpath.join(folder, name) for kind, name in usual.items()}
        self._linked |= self._links(book)

    def part(self, link: str) -> str | None:
        """The part that the workbook links to, by the link's id or its type."""
        return self._parts.get(self._linked.get(link, ""))

    def _links(self, source: str) -> dict[str, str]:
        folder, name = posixpath.split(source)
        part, links = self._parts.get(posixpath.join(folder, "_rels", f"{name}.rels")), {}
        for _, link in _elements(self._archive, part) if part else ():
            target = link["Target"].lower()
            path = posixpath.normpath(posixpath.join("/", folder, target)).lstrip("/")
            path = path if path in self._parts else target
            links[link.get("Id", "")] = links[link.get("Type", "").rpartition("/")[2]] = path
        return links


def survey_xlsx(archive: ZipFile, sheet: str) -> Survey:
    package = _Package(archive)
    book = _elements(archive, package.book)
    link = next(at["id"] for tag, at in book if tag == "sheet" and at["name"] == sheet)
    shared, styles = package.part("sharedStrings"), package.part("styles")
    walker = _Walker(
        _string_lengths(archive, shared) if shared else [],
        _coded_styles(archive, styles) if styles else {},
    )
    walk_xml(archive.open(package.part(link) or link), walker.start, walker.end, walker.text)
    # Libraries that cannot calculate store 0 for every formula, and ask for a recalculation.
    stale = any(at.get("fullCalcOnLoad") in _TRUE for _, at in book)
    if stale and not walker.calculated:
        walker.survey.unreadable.update(dict.fromkeys(walker.zeros, UNCOMPUTED))
    return walker.survey


def without_durations(data: bytes) -> bytes:
    """The workbook with its durations shown as times of day, which no number overflows."""
    copy = io.BytesIO()
    with ZipFile(io.BytesIO(data)) as archive, ZipFile(copy, "w") as changed:
        styles = _Package(archive).part("styles")
        for name in archive.namelist():
            part = archive.read(name)
            if name == styles:
                part = _ELAPSED.sub(rb"\1", part).replace(b'numFmtId="46"', b'numFmtId="21"')
            changed.writestr(name, part)
    return copy.getvalue()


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


def _coded_styles(archive: ZipFile, part: str) -> dict[str, str]:
    patterns, styles, within = dict(BUILT_IN), [], ""

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal within
        tag = _local(tag)
        if tag in ("numFmts", "cellStyleXfs", "cellXfs", "dxfs"):
            within = tag
        elif (within, tag) == ("numFmts", "numFmt"):
            patterns[int(attributes["numFmtId"])] = attributes.get("formatCode", "")
        elif (within, tag) == ("cellXfs", "xf"):
            styles.append(int(attributes.get("numFmtId", 0)))

    walk_xml(archive.open(part), start)
    return {str(style): pattern for style, pattern in coded_styles(styles, patterns).items()}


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
    def __init__(self, string_lengths: list[int], coded: dict[str, str]) -> None:
        self.survey = Survey()
        self.zeros: list[tuple[int, int]] = []
        """The formulas whose stored result is 0."""
        self.calculated = False
        self._string_lengths = string_lengths
        self._coded = coded
        self._style = "0"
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
            self._style = attributes.get("s", "0")
        elif tag in ("v", "is"):
            self._value, self._in_value = "", True
        elif tag == "f":
            self._formula = True
        elif tag == "row":
            self._row, self._column = int(attributes.get("r", self._row + 2)) - 1, -1
            if attributes.get("hidden") in _TRUE:
                self.survey.hidden.append(range(self._row, self._row + 1))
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
        if self._style in self._coded:
            self.survey.patterns[at] = self._coded[self._style]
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
