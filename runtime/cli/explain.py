"""`vallum explain`."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from . import arguments
from .exits import Exit

SUMMARY = "show the mathematics, its rewritings, the blocks and the choice of method"

_FORMATS = {".md": "markdown", ".tex": "latex"}


def add_arguments(parser: ArgumentParser) -> None:
    arguments.add_spec(parser)
    arguments.add_json(parser)
    parser.add_argument(
        "--format",
        choices=["text", *_FORMATS.values()],
        default="text",
        help="what to print (default: text)",
    )
    parser.add_argument("--report", metavar="FILE", type=Path, help="also write a .md or .tex file")


def run(args: Namespace) -> Exit:
    import json
    from dataclasses import asdict

    from ...grammar.diagnostics import error
    from ..api import load_model
    from ..explanation.account import account
    from ..explanation.facts import facts_of
    from ..explanation.mathematics import mathematics
    from ..files import check_output, write_atomically
    from ..recording import input_files
    from ..reports.blocks import Formula
    from ..reports.latex import latex
    from ..reports.markdown import markdown
    from .output import complain, emit, show

    if args.report and args.report.suffix.lower() not in _FORMATS:
        hint = "end its name with `.md` or `.tex`"
        raise error(f"cannot tell the format of `{args.report}`", hint=hint)
    record = None if args.json in (None, "-") else Path(args.json)
    if record and args.report and record.resolve() == args.report.resolve():
        raise error("`--json` and `--report` name the same file")
    model = load_model(args.spec, args.scenario, args.overrides)
    for path in filter(None, [args.report, record]):
        check_output(path, input_files(model))
    complain(model.warnings)

    facts, stated = facts_of(model), mathematics(model)
    blocks = list(account(facts, stated))
    renderers = {"markdown": markdown, "latex": latex}
    formulas = [asdict(block) for block in stated if isinstance(block, Formula)]
    whole = json.dumps(facts.model_dump() | {"formulas": formulas}, indent=2) + "\n"
    if args.report:
        render = renderers[_FORMATS[args.report.suffix.lower()]]
        write_atomically(args.report, render(blocks).encode(errors="replace"))
    if record:
        write_atomically(record, whole.encode())
    if args.json == "-":
        emit(whole.encode())
    elif args.format in renderers:
        emit(renderers[args.format](blocks).encode(errors="replace"))
    else:
        show(blocks)
    return Exit.DONE
