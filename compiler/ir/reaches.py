"""The nodes of a layer of `reach`, taken apart."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints, owners_of, starts_of
from ..functions import reach_layout
from .affine import Affine
from .circuit import Layer


@dataclass(frozen=True, eq=False)
class Reaches:
    """Each node has a run of strengths, in rising order of their distances."""

    need: Floats
    starts: Ints
    distances: Floats
    strengths: Affine

    @staticmethod
    def of(layer: Layer) -> Reaches:
        distances, starts = reach_layout(layer.starts)
        constant = layer.arguments.constant
        return Reaches(
            constant[layer.starts[:-1]],
            starts,
            constant[distances],
            layer.arguments.take(distances + 1),
        )

    def within(self, radius: Floats) -> Affine:
        """What each node lacks of its need, within its radius."""
        owners = owners_of(self.starts)
        near = self.distances <= radius[owners]
        starts = starts_of(np.bincount(owners[near], minlength=len(self.need)))
        return (-self.strengths.take(near).summed(starts) + self.need).merged()
