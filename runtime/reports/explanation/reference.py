"""The library's reference. Run this module with a file name to write it."""

import sys
from collections.abc import Iterator
from itertools import takewhile
from pathlib import Path
from tempfile import TemporaryDirectory

from ....compiler.emit.typeset.calls import Calls
from ....compiler.emit.typeset.notations import TEXT
from ....compiler.emit.typeset.statements import default_of
from ....compiler.ir.namespace import Function
from ....compiler.ir.spec import Spec
from ....compiler.resolve import read_spec
from ....compiler.resolve.modules import LIBRARY
from ....grammar.source import Span
from ...files import write_atomically
from ..blocks import Block, Code, Heading, Sentence, Table
from ..formats.markdown import markdown
from .mathematics import (
    caption,
    formula,
    inner_section,
    is_computed,
    section,
    signature,
    type_of,
)

REFRESH = "python -m vallum.runtime.reports.explanation.reference docs/reference.md"


def reference() -> str:
    blocks: list[Block] = [
        Heading("Library reference", 1),
        Sentence("Every declaration of every module. This page is made from stdlib/ by:"),
        Code(REFRESH),
    ]
    with TemporaryDirectory() as folder:
        user = Path(folder, "user.vlm")
        for module in sorted(LIBRARY.glob("*.vlm")):
            user.write_text(f"use {module.stem}\n", encoding="utf-8")
            blocks += _module(module, read_spec(user))
    return markdown(blocks)


def _module(path: Path, spec: Spec) -> Iterator[Block]:
    source = next(s for s in spec.sources if s.in_library and Path(s.name).name == path.name)
    calls = Calls(spec)

    def own(span: Span | None) -> bool:
        return span is not None and span.source is source

    yield Heading(path.stem)
    opening = takewhile(lambda line: line.startswith("# "), source.text.splitlines())
    yield Sentence(" ".join(line[2:] for line in opening).replace("`", ""))
    if sets := [[over.name, over.description] for over in spec.sets if own(over.span)]:
        yield Heading("Sets", 3)
        yield Table(["Set", "Meaning"], sets)
    if params := [param for param in spec.params if own(param.span)]:
        yield Heading("Inputs", 3)
        yield Table(
            ["Input", "Type", "Unit", "Default", "Meaning"],
            [
                [
                    signature(param),
                    type_of(param, calls),
                    param.unit,
                    "below" if is_computed(param) else default_of(param, TEXT, calls),
                    param.description,
                ]
                for param in params
            ],
        )
    yield from section("Computed defaults", [p for p in params if is_computed(p)], calls, 3)
    if decisions := [decision for decision in spec.decisions if own(decision.span)]:
        yield Heading("Decisions", 3)
    for decision in decisions:
        default = default_of(decision, TEXT, calls)
        yield caption(decision, default and f"by default {default}")
        yield formula(decision, calls)
    yield from section("Random values", [r for r in spec.randoms if own(r.span)], calls, 3)
    for recourse in spec.inner_problems:
        if own(recourse.span):
            yield from inner_section(recourse, calls, 3)
    yield from section("Definitions", [let for let in spec.lets if own(let.span)], calls, 3)
    if functions := [function for function in calls.functions if own(function.span)]:
        yield Heading("Functions", 3)
    for function in functions:
        yield Sentence(_description(function), lead=f"{function.name}:")
        known = function in calls.patterns
        yield formula(function, calls) if known else Code(function.body.span.text)
    yield from section("Objectives", [o for o in spec.base.objectives if own(o.span)], calls, 3)
    yield from section("Constraints", [c for c in spec.base.constraints if own(c.span)], calls, 3)


def _description(function: Function) -> str:
    above = function.span.source.text.split("\n")[: function.span.line - 1]
    lines = list(takewhile(lambda line: line.startswith("##"), reversed(above)))
    return " ".join(line[2:].strip() for line in reversed(lines))


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(f"usage: {REFRESH}")
    write_atomically(Path(sys.argv[1]), reference().encode())
