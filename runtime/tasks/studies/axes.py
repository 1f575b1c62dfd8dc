"""The inputs of a sweep, and the values that each takes."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from numbers import Integral

import numpy as np

from ....compiler.ground.model import Model
from ....compiler.ir.dependencies import Declared, named_in
from ....compiler.ir.spec import Param, Spec
from ....compiler.resolve import read_override
from ....compiler.tables.numbers import read_number
from ....grammar.diagnostics import did_you_mean, error

MOST_POINTS = 10_000
_STEPS = 5
_MOST_INTEGER_STEPS = 12
_FORMS = "write a range, as `budget=1M..5M`, or a list, as `budget=1M,2M,4M`"

Values = str | Iterable[float]
"""A range or a list as the command takes it, or the numbers themselves."""


@dataclass(frozen=True)
class Axis:
    target: str
    """A param, or one entry of it."""
    param: Param
    unit: str | None
    values: list[float]

    def override(self, value: float) -> str:
        return f"{self.target}={repr(value).removesuffix('.0')}"


def split_axis(text: str) -> tuple[str, str]:
    target, _, values = text.rpartition("=")
    if not target.strip():
        raise error(f"`{text}` does not give an input and its values", hint=_FORMS)
    return target.strip(), values


def is_range(values: Values) -> bool:
    return isinstance(values, str) and ".." in values


def read_axes(model: Model, over: Sequence[tuple[str, Values]], steps: int | None) -> list[Axis]:
    if not 1 <= len(over) <= 2:
        raise error(f"a sweep takes one or two inputs, not {len(over)}")
    if len({target for target, _ in over}) < len(over):
        raise error(f"`{over[0][0]}` is swept twice", hint="list all of its values at once")
    if steps is not None and not any(is_range(values) for _, values in over):
        raise error("steps apply only to a range, such as `budget=1M..5M`")
    axes = [_read_axis(model.spec, target, values, steps) for target, values in over]
    for axis in axes:
        if axis.param.name in model.inputs:
            raise error(f"`{axis.param.name}` cannot be swept, because `inputs` fixes it")
    if (count := math.prod(len(axis.values) for axis in axes)) > MOST_POINTS:
        raise error(f"this sweep has {count:,} points, and the most is {MOST_POINTS:,}")
    return axes


def is_searched(model: Model, param: Param) -> bool:
    """Whether the choice of a plan depends on an input at all."""
    ranking = named_in(each for aim in model.objectives for each in (aim.weight, aim.priority))
    roots: list[Declared] = [*model.constraints, *model.decisions, *ranking]
    roots += [aim.quantity for aim in model.objectives]
    return param in model.data.dependencies.reached(roots)


def _read_axis(spec: Spec, target: str, given: Values, steps: int | None) -> Axis:
    name, names = target.partition("[")[0].strip(), [param.name for param in spec.params]
    if name.isidentifier() and name not in names:
        raise error(f"there is no param `{name}` to sweep", hint=did_you_mean(name, names))
    param = read_override(spec, f"{target}=0", "sweep")[0].param
    if param.member_of:
        hint = "give each member a scenario, and use `vallum compare`"
        raise error(f"`{name}` is a member of `{param.member_of.name}`, not a number", hint=hint)
    if not isinstance(given, str):
        values = _numbers(target, given)
    elif is_range(given):
        values = _range(target, given, steps, integer=param.type in ("integer", "flag"))
    else:
        values = [_number(target, text) for text in given.split(",")]
        if re.search(r",0\d\d(?![\d.])", given):
            hint = "write a thousand as 1k or 1000"
            raise error(f"in `{given}`, each comma starts a new value of `{target}`", hint=hint)
    in_percent = isinstance(given, str) and "%" in given
    return Axis(
        target, param, param.unit or ("%" if in_percent else None), list(dict.fromkeys(values))
    )


def _numbers(target: str, given: Iterable[float]) -> list[float]:
    try:
        values = [float(value) for value in given]
    except (TypeError, ValueError):
        values = []
    if not values or any(map(math.isnan, values)):
        raise error(f"the values of `{target}` must be a list of numbers, or text such as `1M..5M`")
    return values


def _number(target: str, text: str) -> float:
    value = math.nan if "," in text else read_number(text)
    if math.isnan(value):
        problem = f"`{text.strip()}` is not a number" if text.strip() else "a number is missing"
        raise error(f"{problem} in the values of `{target}`", hint=_FORMS)
    return value


def _range(target: str, text: str, steps: int | None, *, integer: bool) -> list[float]:
    first, last = (_number(target, end) for end in text.split("..", 1))
    if not math.isfinite(last - first):
        raise error(f"the range of `{target}` needs finite ends", hint="a list may hold `inf`")
    if integer and not (first.is_integer() and last.is_integer()):
        raise error(f"`{target}` is a whole number, so the ends of its range must be too")
    if steps is None:
        each = int(abs(last - first)) + 1
        steps = each if integer and each <= _MOST_INTEGER_STEPS else _STEPS
    elif not isinstance(steps, Integral) or not 2 <= steps <= MOST_POINTS:
        message = f"the number of steps must be from 2 to {MOST_POINTS:,}, not {steps!r}"
        raise error(message, hint="it counts the values, with both ends")
    # Twelve digits of the larger end keep 0.3 from being 0.30000000000000004.
    digits = 0 if integer else 11 - math.floor(math.log10(max(abs(first), abs(last)) or 1))
    inner = np.linspace(first, last, steps)[1:-1].tolist()
    return [first, *(round(value, digits) + 0.0 for value in inner), last]
