"""Batches of one stage's outcomes, each solved in the quickest way that suits the stage."""

import threading
from dataclasses import replace

import numpy as np

from ....compiler.arrays import Floats, Ints
from ....compiler.ground.data.recourse import SecondStage
from ..deadline import Deadline, require_time
from .single import Warm, minimum
from .standard import Standard

_MOST_LIMITS = 2**23
_FEWEST_FOR_LANES = 64
_ONE_BY_ONE = 16


class Batches:
    """Several threads may solve batches at once."""

    def __init__(self, stage: SecondStage, clock: Deadline) -> None:
        self._stage, self._clock = stage, clock
        self._grounding = threading.Lock()
        self._form = _shared_form(stage)
        self.size = _MOST_LIMITS // (len(self._form.rows) + 16) + 1 if self._form else _ONE_BY_ONE
        """The most outcomes that a batch should have."""

    def minima(self, states: Ints) -> Floats:
        require_time(self._clock)
        minima = np.full(len(states), np.nan)
        if form := self._form:
            with self._grounding:
                constants, offsets = self._stage.constants(states)
            varying = self._stage.varying
            finite = np.isfinite(constants).all(axis=1) & np.isfinite(offsets)
            limits = np.tile(form.limits, (int(finite.sum()), 1))
            limits[:, varying] = -constants[finite] * form.scales[varying]
            minima[finite] = _shifted_minima(form, limits, self._clock) + offsets[finite]
        for at in np.flatnonzero(np.isnan(minima)):
            with self._grounding:
                program = self._stage.program(states[at])
            minima[at] = minimum(program, self._clock)
        return minima


def _shared_form(stage: SecondStage) -> Standard | None:
    """The linear program that all outcomes have in common, but for some limits."""
    if not stage.fixed:
        return None
    program = stage.program(np.zeros(len(stage.outcomes.sizes), dtype=np.int64))
    if program.integer.any():
        return None
    form = Standard.of(program)
    return form if np.isfinite(np.delete(form.limits, stage.varying)).all() else None


def _shifted_minima(form: Standard, limits: Floats, clock: Deadline) -> Floats:
    from .lanes import MOST_ROWS, Lanes  # scipy is slow to import

    minima, warm = np.full(len(limits), np.nan), Warm(form, clock)
    if warm.minimum(np.zeros(len(form.rows))) == -np.inf:
        # A ray that lowers the cost does so in every outcome that is feasible.
        costless = replace(form, costs=np.zeros_like(form.costs))
        return np.where(_shifted_minima(costless, limits, clock) < np.inf, -np.inf, np.inf)
    if len(limits) >= _FEWEST_FOR_LANES and len(form.rows) <= MOST_ROWS:
        basis = warm.basis()
        warm.minimum(limits[len(limits) // 2])
        if (nearer := warm.basis()) is not None:
            basis = nearer
        if basis is not None:
            minima = Lanes(form, basis, len(limits)).minima(limits, clock)
    for at in np.flatnonzero(np.isnan(minima)):
        minima[at] = warm.minimum(limits[at])
    return minima
