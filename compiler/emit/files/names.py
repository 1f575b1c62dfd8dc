"""Names that a person can trace and that every solver accepts, such as `deploy(north,canine)`."""

import re
import unicodedata
from collections.abc import Sequence

import numpy as np
import polars as pl

from ...arrays import Ints, places_in_groups
from ...ground.model import Model
from ...ir.program import Origin, Program, Provenance
from ...ir.spec import Constraint, Decision, Set

_LONGEST, _LONGEST_STEM, _SUFFIX = 100, 30, 8
CONSTANT, OBJECTIVE = "constant.one", "objective.value"
"""A spec's names cannot clash with these, since the only dots in them come from a library."""

_KEYWORDS = re.compile(
    r"(st|s\.t\.?|subject|such|to|that|end|bin|binary|binaries|gen|generals?|int|integers?|free|bounds?"
    r"|semis?|sos\d?|min|max|minim(um|i[sz]e)|maxim(um|i[sz]e)|name|rows|columns|rhs|ranges|endata"
    r"|marker|objsense|e|e\d.*|inf.*|nan.*)",
    re.IGNORECASE,
)
"""Words of the formats, and what a reader may take for the start of a number."""


def _plain(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text)
    letters = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return re.sub(r"[^A-Za-z0-9_.]", "_", letters) or "_"


def _distinct(texts: Sequence[str], longest: int) -> list[str]:
    """A text that is fit to be a name keeps it. Others are cleaned, and numbered if they clash."""
    cleaned = [_plain(text)[:longest] for text in texts]
    taken = {name for name, text in zip(cleaned, texts, strict=True) if name == text}
    counts: dict[str, int] = {}
    names = []
    for base, text in zip(cleaned, texts, strict=True):
        name = base
        while base != text and name in taken:
            counts[base] = counts.get(base, 1) + 1
            name = f"{base[: max(0, longest - 1 - len(str(counts[base])))]}.{counts[base]}"
        taken.add(name)
        names.append(name)
    return names


class Names:
    def __init__(self, model: Model) -> None:
        self._model = model
        self._taken = {CONSTANT, OBJECTIVE}
        self._stems: dict[object, str] = {}
        self._members: dict[tuple[Set, int], pl.Series] = {}
        declarations: list[Decision | Constraint] = [*model.decisions, *model.constraints]
        for declaration in sorted(
            declarations, key=lambda d: (isinstance(d, Constraint), _plain(d.name) != d.name)
        ):
            self._stem(declaration, declaration.name)

    def columns(self, program: Program) -> pl.Series:
        return self._of(program.origins, program.column_from, "")

    def rows(self, program: Program) -> pl.Series:
        return self._of(program.origins, program.row_from, ".row")

    def entries(self, declaration: Decision | Constraint, rows: Ints) -> pl.Series:
        stem, sets = self._stems[declaration], declaration.domain.sets
        if not sets:
            return pl.repeat(stem, len(rows), eager=True)
        longest = max(1, (_LONGEST - _SUFFIX - len(stem) - 1) // len(sets) - 1)
        positions = self._model.data.entries(declaration).positions_of(rows)
        ends = [","] * (len(sets) - 1) + [")"]
        parts = [
            (self._member_names(of, longest) + end).gather(at)
            for of, end, at in zip(sets, ends, positions, strict=True)
        ]
        return pl.select(pl.concat_str(pl.lit(f"{stem}("), *map(pl.lit, parts))).to_series()

    def _member_names(self, of: Set, longest: int) -> pl.Series:
        if (of, longest) not in self._members:
            names = _distinct(list(self._model.members(of).names), longest)
            self._members[of, longest] = pl.Series(names, dtype=pl.String)
        return self._members[of, longest]

    def _stem(self, owner: object, wanted: str) -> str:
        if owner not in self._stems:
            base = _plain(wanted)[:_LONGEST_STEM]
            base = base if base[0].isalpha() and not _KEYWORDS.fullmatch(base) else f"x_{base}"
            stem, count = base, 1
            while stem in self._taken:
                count += 1
                stem = f"{base}.{count}"
            self._taken.add(stem)
            self._stems[owner] = stem
        return self._stems[owner]

    def _of(self, origins: Sequence[Origin], provenance: Provenance, kind: str) -> pl.Series:
        firsts = np.flatnonzero(np.diff(provenance.origin, prepend=-1))
        parts = [pl.Series([], dtype=pl.String)]
        for first, entries in zip(firsts, np.split(provenance.entry, firsts[1:]), strict=False):
            origin = origins[provenance.origin[first]]
            if origin.declaration is None:
                line = f".line{origin.span.line}" if origin.span else ""
                stem = self._stem((origin, kind), f"{origin.name}{line}{kind}")
                parts.append(f"{stem}(" + pl.Series(entries + 1).cast(pl.String) + ")")
                continue
            names = self.entries(origin.declaration, entries)
            if (np.diff(entries) == 0).any():
                # One entry of a constraint can be several rows, as `1 <= x <= 2` is.
                names = names + "..part" + pl.Series(places_in_groups(entries) + 1).cast(pl.String)
            parts.append(names)
        return pl.concat(parts, rechunk=True).alias("")


def decision_names(model: Model) -> list[str]:
    """The exported name of each entry of a plan."""
    names = Names(model)
    return [
        name
        for decision, at in model.decisions.items()
        for name in names.entries(decision, np.arange(at.count))
    ]
