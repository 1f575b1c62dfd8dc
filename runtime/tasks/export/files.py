"""The files of an export."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from ....compiler.analysis.blocks import OUTSIDE
from ....compiler.analysis.decomposition import Decomposition
from ....compiler.emit.files.formats import FORMATS
from ....compiler.emit.files.names import Names
from ....compiler.emit.files.portable import Portable
from ....compiler.ir.program import Program
from .split import SplitProgram
from .stage import Stage


@dataclass(frozen=True)
class Exported:
    portable: Portable
    ending: str

    def content(self) -> Iterator[bytes]:
        return FORMATS[self.ending](self.portable)


class Exporter:
    def __init__(self, stage: Stage, ending: str) -> None:
        self._stage, self._ending = stage, ending
        self._names = Names(stage.problem.model)

    def whole(self, program: Program, notes: Sequence[str]) -> Exported:
        return self._exported(
            program, self._names.columns(program), self._names.rows(program), notes
        )

    def split(
        self, program: Program, decomposition: Decomposition, notes: Sequence[str]
    ) -> Iterator[tuple[str, Iterator[bytes]]]:
        """The compact model and its `.dec`, the master, and each pricing problem."""
        columns, rows = self._names.columns(program), self._names.rows(program)
        split = SplitProgram.of(decomposition)
        yield f"compact{self._ending}", self._exported(program, columns, rows, notes).content()
        yield "compact.dec", _dec(decomposition, rows)
        blocks = pl.Series(np.arange(decomposition.count) + 1).cast(pl.String)
        numbers = pl.Series(np.arange(len(split.generated)) + 1).cast(pl.String)
        yield (
            f"master{self._ending}",
            self._exported(
                split.master,
                pl.concat(
                    [
                        columns.gather(split.own),
                        "master.column(block"
                        + blocks.gather(split.generated)
                        + ","
                        + numbers
                        + ")",
                    ]
                ),
                pl.concat(
                    [rows.gather(decomposition.linking), "master.one_plan(block" + blocks + ")"]
                ),
                [
                    "The linear master over the generated columns. Its optimum is a bound.",
                    *notes,
                ],
            ).content(),
        )
        for number in range(decomposition.count):
            priced, own = split.pricing(number)
            about = f"The pricing problem of block {number + 1}, at the master's last prices."
            exported = self._exported(
                priced, columns.gather(own), rows.gather(decomposition.rows_of(number)), [about]
            )
            yield (
                f"pricing_{number + 1:0{len(str(decomposition.count))}}{self._ending}",
                exported.content(),
            )

    def _exported(
        self, program: Program, columns: pl.Series, rows: pl.Series, notes: Sequence[str]
    ) -> Exported:
        maximize = self._stage.maximize
        negated = ["MPS files minimise, so the objective is negated: change the sign of its value."]
        notes = [
            self._stage.problem.model.spec.title,
            *notes,
            *(negated if maximize and self._ending == ".mps" else []),
        ]
        return Exported(
            Portable.of(program, columns, rows, maximize=maximize, notes=notes), self._ending
        )


def _dec(decomposition: Decomposition, rows: pl.Series) -> Iterator[bytes]:
    """The blocks, as GCG and SCIP read them."""
    lines = ["PRESOLVED", "0", "NBLOCKS", str(decomposition.count)]
    for number in range(decomposition.count):
        lines += [f"BLOCK {number + 1}", *rows.gather(decomposition.rows_of(number))]
    lines += ["MASTERCONSS", *rows.gather(decomposition.rows_of(OUTSIDE)), ""]
    yield "\n".join(lines).encode()
