"""The conditions that evaluation runs under."""

import sys
import threading
from collections.abc import Callable
from functools import wraps
from typing import ParamSpec, TypeVar

import numpy as np

from ....grammar.diagnostics import error

_Arguments = ParamSpec("_Arguments")
_Returned = TypeVar("_Returned")

_FRAMES = 12_000
"""Room for a chain of about a thousand lets, each reading the last."""


class _DeepStack:
    """The recursion limit belongs to the whole process, so the last thread out restores it."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._inside = self._before = 0

    def __enter__(self) -> None:
        with self._lock:
            if not self._inside:
                self._before = sys.getrecursionlimit()
                sys.setrecursionlimit(max(self._before, _FRAMES))
            self._inside += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._inside -= 1
            if not self._inside:
                sys.setrecursionlimit(self._before)


_DEEP = _DeepStack()


def evaluating(function: Callable[_Arguments, _Returned]) -> Callable[_Arguments, _Returned]:
    """Silence numpy, since NaN is meaningful here, and turn exhaustion into an error."""

    @wraps(function)
    def guarded(*args: _Arguments.args, **kwargs: _Arguments.kwargs) -> _Returned:
        try:
            with _DEEP, np.errstate(all="ignore"):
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

    return guarded
