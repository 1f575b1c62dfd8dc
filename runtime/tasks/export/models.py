"""A stage as linopy models: whole, or as its master and pricing problems."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import linopy
import numpy as np

from ....compiler.analysis.blocks import OUTSIDE, Blocks
from ....compiler.analysis.decomposition import Decomposition, decompose
from ....compiler.arrays import Ints
from ....compiler.emit.layouts import Family, Layout
from ....compiler.emit.to_linopy import Translation, to_linopy
from ....compiler.ir.program import Program
from ....compiler.reformulate.simplify import find_blocks
from .split import SplitProgram
from .stage import Stage, exact_program

Block = str | int


@dataclass(frozen=True)
class Split:
    """The Dantzig-Wolfe split of a spec, as column generation leaves it."""

    master: linopy.Model
    """The linear master over the generated columns. Its optimum is a bound on the spec's."""
    pricing: Mapping[Block, linopy.Model]
    """Each block's problem at the master's last prices, by its member or else its number."""


def translated(stage: Stage, program: Program, *, trimmed: bool = False) -> Translation:
    layout = Layout(stage.problem.model, program.origins, trimmed)
    variables = layout.variables(program.column_from, program.integer)
    constraints = layout.constraints(program.row_from)
    return to_linopy(program, variables, constraints, maximize=stage.maximize)


def split_of(stage: Stage) -> Split:
    blocks = find_blocks(stage.problem)
    program, _ = exact_program(stage, eager=True)
    decomposition, labels = _as_stated(decompose(program, blocks), blocks)
    names: list[Block] = list(range(1, len(labels) + 1))
    if blocks.by is not None:
        members = stage.problem.model.members(blocks.by).keys
        names = [members[label] for label in labels]
    split = SplitProgram.of(decomposition)
    return Split(_master(stage, split, names), _Pricing(stage, split, names))


def _as_stated(parts: Decomposition, blocks: Blocks) -> tuple[Decomposition, Ints]:
    """With the parts of a block that fell apart joined again, and the label of each block."""
    program = parts.program
    free = np.flatnonzero((program.lower < program.upper)[: program.decisions])
    free = free[parts.column_block[free] != OUTSIDE]
    of_part = np.full(parts.count, OUTSIDE)
    np.maximum.at(of_part, parts.column_block[free], blocks.labels[free])
    labels, numbers = np.unique(of_part, return_inverse=True)
    numbers = np.append(numbers, OUTSIDE)  # Indexed by OUTSIDE, which is -1.
    columns, rows = numbers[parts.column_block], numbers[parts.row_block]
    return replace(parts, count=len(labels), column_block=columns, row_block=rows), labels


def _master(stage: Stage, split: SplitProgram, names: list[Block]) -> linopy.Model:
    program, linking = split.decomposition.program, split.decomposition.linking
    layout, master = Layout(stage.problem.model, program.origins), split.master
    variables = layout.variables(
        program.column_from.take(split.own), master.integer[: len(split.own)]
    )
    constraints = layout.constraints(program.row_from.take(linking))
    if names:
        variables.append(Family.flat("master.column", np.arange(len(split.own), master.width)))
        convexity = np.arange(len(linking), len(master.rows))
        constraints.append(Family.flat("master.one_plan", convexity, names))
    return to_linopy(master, variables, constraints, maximize=stage.maximize).model


class _Pricing(Mapping[Block, linopy.Model]):
    """Each model is built when it is first asked for, since there may be thousands."""

    def __init__(self, stage: Stage, split: SplitProgram, names: list[Block]) -> None:
        self._stage, self._split = stage, split
        self._numbers = {name: number for number, name in enumerate(names)}
        self._built: dict[Block, linopy.Model] = {}

    def __getitem__(self, block: Block) -> linopy.Model:
        if block not in self._built:
            program, _ = self._split.pricing(self._numbers[block])
            self._built[block] = translated(self._stage, program, trimmed=True).model
        return self._built[block]

    def __iter__(self) -> Iterator[Block]:
        return iter(self._numbers)

    def __len__(self) -> int:
        return len(self._numbers)

    def __repr__(self) -> str:
        return f"<pricing problems of {len(self):,} blocks>"
