"""The conditions that evaluation runs under."""

import sys
from collections.abc import Callable
from functools import wraps
from typing import ParamSpec, TypeVar

import numpy as np

from ...grammar.diagnostics import error

_Arguments = ParamSpec("_Arguments")
_Returned = TypeVar("_Returned")

_FRAMES = 12_000
"""Room for a chain of about a thousand lets, each reading the last."""


def evaluating(function: Callable[_Arguments, _Returned]) -> Callable[_Arguments, _Returned]:
    """Silence numpy, since NaN is meaningful here, and turn exhaustion into an error."""

    @wraps(function)
    def guarded(*args: _Arguments.args, **kwargs: _Arguments.kwargs) -> _Returned:
        before = sys.getrecursionlimit()
        sys.setrecursionlimit(max(before, _FRAMES))
        try:
            with np.errstate(all="ignore"):
                return function(*args, **kwargs)
        except RecursionError:
            raise error(
                "a value depends on itself, or on a chain of over a thousand others",
                hint="write a long chain of lets as one `sum`; or look for a loop through `--set`",
            ) from None
        except MemoryError:
            raise error(
                "this model needs more memory than is free",
                hint="a `where` on the largest declarations leaves out entries that are not needed",
            ) from None
        finally:
            sys.setrecursionlimit(before)

    return guarded
