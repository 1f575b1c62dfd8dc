"""Dataclasses that are quick to define. Generating their methods is most of a command's start."""

from dataclasses import dataclass, field, fields
from typing import Any, TypeVar, dataclass_transform

_Kind = TypeVar("_Kind")


@dataclass_transform(eq_default=False, frozen_default=True, field_specifiers=(field,))
def record(kind: type[_Kind]) -> type[_Kind]:
    """It compares by identity, and the type checker keeps it frozen."""
    if kind.__repr__ is object.__repr__:
        kind.__repr__ = _shown  # type: ignore[method-assign]
    return dataclass(eq=False, repr=False)(kind)


def _shown(self: Any) -> str:
    parts = (f"{each.name}={getattr(self, each.name)!r}" for each in fields(self) if each.repr)
    return f"{type(self).__name__}({', '.join(parts)})"
