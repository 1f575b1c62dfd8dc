"""Vallum: a language and compiler for deciding where security money goes."""

from importlib import import_module
from typing import TYPE_CHECKING

from vallum._version import __version__

if TYPE_CHECKING:
    from vallum.compiler.tables.ranges import between, pert, uniform
    from vallum.grammar.diagnostics import Diagnostic, SpecError
    from vallum.runtime.answers import Result, Simulation, Stress, Study, Why
    from vallum.runtime.api import (
        SearchOptions,
        compare,
        compile,
        evaluate,
        frontier,
        simulate,
        solve,
        stress,
        sweep,
        why,
    )
    from vallum.runtime.compiled import Compiled

__all__ = [
    "Compiled",
    "Diagnostic",
    "Result",
    "SearchOptions",
    "Simulation",
    "SpecError",
    "Stress",
    "Study",
    "Why",
    "__version__",
    "between",
    "compare",
    "compile",
    "evaluate",
    "frontier",
    "pert",
    "simulate",
    "solve",
    "stress",
    "sweep",
    "uniform",
    "why",
]

# Each name is imported when first used, so that `vallum --help` loads no numerical library.
_HOMES = {
    "Compiled": "runtime.compiled",
    "Diagnostic": "grammar.diagnostics",
    "Result": "runtime.answers",
    "SearchOptions": "runtime.api",
    "Simulation": "runtime.answers",
    "SpecError": "grammar.diagnostics",
    "Stress": "runtime.answers",
    "Study": "runtime.answers",
    "between": "compiler.tables.ranges",
    "Why": "runtime.answers",
    "compare": "runtime.api",
    "compile": "runtime.api",
    "evaluate": "runtime.api",
    "frontier": "runtime.api",
    "pert": "compiler.tables.ranges",
    "simulate": "runtime.api",
    "solve": "runtime.api",
    "stress": "runtime.api",
    "sweep": "runtime.api",
    "why": "runtime.api",
    "uniform": "compiler.tables.ranges",
}

if not TYPE_CHECKING:

    def __getattr__(name):
        if name not in _HOMES:
            raise AttributeError(f"module 'vallum' has no attribute {name!r}")
        return getattr(import_module(f"vallum.{_HOMES[name]}"), name)

    def __dir__():
        return __all__
