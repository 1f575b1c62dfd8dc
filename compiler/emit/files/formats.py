"""The LP and MPS formats, written a piece at a time.

Solvers disagree over each other's files: cbc relaxes a `Binaries` section and ignores `OBJSENSE`,
and glpsol rejects the latter. So binaries are bounded integers, and MPS always minimises.
"""

import io
from collections.abc import Callable, Iterator

import numpy as np
import polars as pl

from ...arrays import Bools, Ints, owners_of
from ...ir.affine import Affine
from .names import OBJECTIVE
from .portable import Portable, numerals

_AT_ONCE = 2**17
_TERMS_TO_A_LINE = 2
"""Two of the longest names fit in the 255 characters that old readers allow."""


def _joined(*parts: pl.Series | str) -> bytes:
    """The parts side by side, row after row. A null leaves nothing."""
    frame = pl.select(pl.concat_str(*(pl.lit(part) for part in parts), ignore_nulls=True))
    text = io.BytesIO()
    frame.write_csv(text, include_header=False, quote_style="never", line_terminator="")
    return text.getvalue()


def _either(*texts: str) -> Callable[[Ints], pl.Series]:
    return pl.Series(texts).gather


def _only(kept: Bools, texts: pl.Series) -> pl.Series:
    return pl.select(pl.when(pl.Series(kept)).then(texts)).to_series()


def _pieces(count: int) -> Iterator[Ints]:
    for first in range(0, count, _AT_ONCE):
        yield np.arange(first, min(first + _AT_ONCE, count))


def _sums(
    forms: Affine, names: pl.Series, labels: pl.Series, relations: pl.Series | None = None
) -> Iterator[bytes]:
    """Labelled sums, each related to the negative of its constant if there are `relations`."""
    for terms in _pieces(len(forms.columns)):
        first, last = np.searchsorted(forms.starts, terms[[0, -1]], side="right") - 1
        starts = np.clip(forms.starts[first : last + 2], terms[0], terms[-1] + 1)
        owners = owners_of(starts)
        rank, weights = terms - forms.starts[first + owners], forms.weights[terms]
        sizes, wrapped = np.abs(weights), (rank % _TERMS_TO_A_LINE == 0) & (rank > 0)
        ending = terms == forms.starts[first + 1 + owners] - 1
        tail: list[pl.Series] = []
        if relations is not None:
            sides = numerals(0.0 - forms.constant[first : last + 1])
            tail = [relations.slice(first, len(sides)), sides]
        yield _joined(
            _only(rank == 0, labels.gather(first + owners)),
            _either(" + ", " - ", "\n   + ", "\n   - ", ": + ", ": - ")(
                (weights < 0) + 2 * wrapped + 4 * (rank == 0)
            ),
            *([] if (sizes == 1).all() else [_only(sizes != 1, numerals(sizes) + " ")]),
            names.gather(forms.columns[terms]),
            *(_only(ending, part.gather(owners)) for part in tail),
            _either("", "\n ")(ending.astype(np.int64)),
        )


def lp(program: Portable) -> Iterator[bytes]:
    names, width = program.column_names, len(program.costs)
    notes = "".join(f"\\ {note}\n" for note in program.notes)
    yield f"{notes}{'Maximize' if program.maximize else 'Minimize'}\n ".encode()
    # Every column stands in the objective, since readers number them as they first meet them.
    objective = Affine(np.array([0, width]), np.arange(width), program.costs, np.zeros(1))
    yield from _sums(objective, names, pl.Series([OBJECTIVE]))
    yield b"\nSubject To\n "
    relations = pl.Series([" = ", " <= ", " >= "]).gather(program.relations)
    yield from _sums(program.rows, names, program.row_names, relations)
    yield b"\nBounds\n"
    for at in _pieces(width):
        lower, upper = numerals(program.lower[at]), numerals(program.upper[at])
        yield _joined(
            " ", lower, " <= ", names.gather(at), " <= ", upper.replace("inf", "+inf"), "\n"
        )
    if program.integer.any():
        yield b"Generals\n"
        for at in _pieces(width):
            yield _joined(" ", names.gather(at[program.integer[at]]), "\n")
    yield b"End\n"


def mps(program: Portable) -> Iterator[bytes]:
    names, width = program.column_names, len(program.costs)
    notes = "".join(f"* {note}\n" for note in program.notes)
    yield f"{notes}NAME vallum FREE\nROWS\n N {OBJECTIVE}\n".encode()
    yield _joined(
        " ",
        _either("E", "L", "G")(program.relations),
        " ",
        program.row_names,
        "\n",
    )
    yield b"COLUMNS\n"
    costs = 0.0 - program.costs if program.maximize else program.costs
    objective = Affine(np.array([0, width]), np.arange(width), costs, np.zeros(1))
    columns = Affine.stack([objective, program.rows]).transposed(width)
    row_names = pl.concat([pl.Series([OBJECTIVE]), program.row_names], rechunk=True)
    # The last column is not whole, so every run of integers is closed.
    change = np.diff(program.integer.astype(np.int64), prepend=0)
    for terms in _pieces(len(columns.columns)):
        owners = np.searchsorted(columns.starts, terms, side="right") - 1
        marker = np.where(terms == columns.starts[owners], change[owners], 0) + 1
        yield _joined(
            _either(" MARKER 'MARKER' 'INTEND'\n ", " ", " MARKER 'MARKER' 'INTORG'\n ")(marker),
            *(names.gather(owners), " ", row_names.gather(columns.columns[terms]), " "),
            *(numerals(columns.weights[terms]), "\n"),
        )
    yield b"RHS\n"
    given = np.flatnonzero(program.rows.constant)
    yield _joined(
        " RHS ", program.row_names.gather(given), " ", numerals(-program.rows.constant[given]), "\n"
    )
    yield b"BOUNDS\n"
    for at in _pieces(width):
        parts: list[pl.Series | str] = []
        for ends, kinds in (
            (program.lower[at], (" MI BND ", " LO BND ")),
            (program.upper[at], (" PL BND ", " UP BND ")),
        ):
            finite = np.isfinite(ends)
            parts += [
                _either(*kinds)(finite.astype(np.int64)),
                names.gather(at),
                _only(finite, " " + numerals(ends)),
                "\n",
            ]
        yield _joined(*parts)
    yield b"ENDATA\n"


FORMATS = {".lp": lp, ".mps": mps}
