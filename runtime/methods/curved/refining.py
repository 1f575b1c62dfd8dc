"""Closing the gap by pieces: binaries choose a secant, and pieces are split where the error is."""

import math

import numpy as np

from ....compiler.ir.affine import Affine
from ....compiler.ir.program import Origin, Program
from ....compiler.reformulate.pieces import piecewise
from ...backends import mip
from ...search.search import Findings
from .tree import Box, Tree

_TANGENTS = 9
_SHARE = 0.7
"""Each round splits the curves that account for this much of the error."""


def by_pieces(tree: Tree, box: Box) -> Findings:
    search, curves = tree.search, tree.program.curves
    cuts, touching = [np.zeros(0)] * len(curves), []
    weights, solution = np.ones(len(curves)), box.solution
    low, high = box.lower[curves.argument], box.upper[curves.argument]
    convex = curves.convex(low, high)
    while not search.clock.over:
        if solution is not None:
            at = np.clip(solution[curves.argument], low, high)
            errors = np.nan_to_num(
                np.maximum(curves.height(at) - curves.sign * solution[curves.value], 0)
            )
            if solution is box.solution and box.blame is not None:
                weights = np.where(errors > 0, box.blame / errors, 0.0)
                weights = np.maximum(weights, 0.05 * weights.mean() + 1e-12)
            elif errors.max(initial=0) < 1e-11:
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
        program = piecewise(tree.program.within(box.lower, box.upper), cuts, _TANGENTS)
        program = program.extended(
            Origin("tangents"), Affine.stack([*touching, _better(tree, program)])
        )
        for solved in mip.solving(
            program, mip.Settings(search.gap / 2, search.options.seed), search.clock
        ):
            answer = solved.answer
            if answer.solution is not None:
                yield from tree.offer(answer.solution, descend=answer.verdict == "solved")
            yield tree.bound(math.inf if answer.verdict == "infeasible" else answer.bound)
        if answer.verdict != "solved" or answer.solution is None:
            return
        before, solution = solution, answer.solution[: len(box.lower)]
        if before is not None and np.array_equal(before, solution):
            return


def _better(tree: Tree, program: Program) -> Affine:
    return (program.cost - tree.cutoff).take(np.array([tree.cutoff < math.inf]))
