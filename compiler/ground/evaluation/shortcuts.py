"""`if` and `and` over many combinations, without evaluating what their guards rule out."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ...arrays import Floats
from ...functions import ALL, CHOICE
from ...ir.expressions import If, Logic
from .frame import Frame

if TYPE_CHECKING:
    from .evaluator import Evaluator

WORTH_A_SHORTCUT = 2**16
_FEW = 1 / 8


def choice(evaluator: Evaluator, expr: If, frame: Frame) -> Floats:
    condition = evaluator.numbers(expr.condition, frame)
    for truth, branch in ((1, expr.then), (0, expr.otherwise)):
        if (condition == truth).all():
            return evaluator.numbers(branch, frame)
    return CHOICE.of(condition, *(evaluator.numbers(part, frame) for part in expr.parts[1:]))


def conjunction(evaluator: Evaluator, expr: Logic, frame: Frame) -> Floats:
    truth = evaluator.numbers(expr.operands[0], frame)
    for operand in expr.operands[1:]:
        holds, own = truth == 1, frame.only(operand.free_indices)
        if not holds.any():
            break
        if holds.all():
            truth = evaluator.numbers(operand, frame)
            continue
        both = Frame(np.broadcast_shapes(holds.shape, own.shape), own.positions)
        if holds.mean() * both.size > _FEW * own.size:
            truth = ALL.of(truth, evaluator.numbers(operand, frame))
            continue
        rows = np.flatnonzero(np.broadcast_to(holds, both.shape))
        truth = np.broadcast_to(truth, both.shape).copy()
        truth.flat[rows] = evaluator.numbers(operand, both.pick(rows))
    return truth
