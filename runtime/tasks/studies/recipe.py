"""What it takes to build a model again, here or on a machine that has none of its files."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

from ....compiler.ground.data.inner import Oracle
from ....compiler.ground.model import Model
from ....compiler.ir.spec import Assignment, Constraint, Spec
from ....compiler.tables import Tables


@dataclass(frozen=True)
class Recipe:
    """Declarations compare by identity, so recipes of one spec must be pickled together."""

    spec: Spec
    tables: Tables
    """It holds every table that a model built so far has read."""
    scenario: str | None
    overrides: tuple[Assignment, ...]
    inputs: Mapping[str, object]
    oracle: Oracle | None
    """Shared, so that a recourse that the inputs leave alone is solved once."""
    requirements: tuple[Constraint, ...]

    @classmethod
    def of(cls, model: Model) -> Self:
        return cls(
            model.spec,
            model.tables,
            model.scenario,
            model.overrides,
            model.inputs,
            model.oracle,
            model.requirements,
        )

    def in_scenario(self, scenario: str | None) -> Self:
        return replace(self, scenario=scenario)

    def overridden(self, overrides: Sequence[Assignment]) -> Self:
        return replace(self, overrides=(*self.overrides, *overrides))

    def model(self) -> Model:
        return Model(
            self.spec,
            self.scenario,
            self.overrides,
            self.inputs,
            self.tables,
            self.oracle,
            requirements=self.requirements,
        )
