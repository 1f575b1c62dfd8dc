"""Closing the gap by pieces: binaries choose a secant, and pieces are split where the error is."""

import math

import numpy as np

from ....compiler.ir.affine import Affine
from ....compiler.ir.program import Origin
from ....compiler.numbers import NOISE
from ....compiler.reformulate.pieces import piecewise
from ...backends import mip
from ...search.search import Findings
from .relaxation import better, scaled_to_bounds
from .tree import Box, Tree

_TANGENTS = 9
_SHARE = 0.7
"""Each round splits the curves that account for this much of the error."""


def by_pieces(tree: Tree, box: Box) -> Findings:
    scale = scaled_to_bounds(tree.program.within(box.lower, box.upper))
    search, root, curves = tree.search, scale.program, scale.program.curves
    cuts, touching = [np.zeros(0)] * len(curves), []
    first = None if box.solution is None else box.solution / scale.columns
    weights, solution = np.ones(len(curves)), first
    low, high = root.lower[curves.argument], root.upper[curves.argument]
    settings = mip.Settings(
        search.gap / 2, search.options.seed, constant=search.problem.constant * scale.cost
    )
    convex = curves.convex(low, high)
    while not search.clock.over:
        if solution is not None:
            at = np.clip(solution[curves.argument], low, high)
            errors = np.nan_to_num(
                np.maximum(curves.height(at) - curves.sign * solution[curves.value], 0)
            )
            if solution is first and box.blame is not None:
                weights = np.where(errors > 0, box.blame / errors, 0.0)
                weights = np.maximum(weights, 0.05 * weights.mean() + NOISE)
            elif errors.max(initial=0) < 10 * NOISE:
                return
            touching.append(
                curves.take(errors > 0).rows(
                    *(line[errors > 0] for line in curves.tangents(at, low, high))
                )
            )
            blame = errors * weights * ~convex
            order = np.argsort(-blame)
            for curve in order[(np.cumsum(blame[order]) - blame[order] < _SHARE * blame.sum())]:
                cuts[curve] = np.append(cuts[curve], at[curve])
        program = piecewise(root, cuts, _TANGENTS)
        program = program.extended(
            Origin("tangents"), Affine.stack([*touching, better(program, tree.cutoff * scale.cost)])
        )
        for solved in mip.solving(program, settings, search.clock):
            answer = solved.answer
            if answer.solution is not None:
                yield from tree.offer(
                    answer.solution[: root.width] * scale.columns,
                    descend=answer.verdict == "solved",
                )
            yield tree.bound(
                math.inf if answer.verdict == "infeasible" else answer.bound / scale.cost
            )
        if answer.verdict != "solved" or answer.solution is None:
            return
        before, solution = solution, answer.solution[: len(box.lower)]
        if before is not None and np.array_equal(before, solution):
            return
