"""`vallum explain`."""

from argparse import ArgumentParser, Namespace

from .. import arguments
from ..delivery import add_outputs, check_outputs, deliver_blocks
from ..exits import Exit

SUMMARY = "show the mathematics, its rewritings, the blocks and the choice of method"


def add_arguments(parser: ArgumentParser) -> None:
    arguments.add_spec(parser)
    add_outputs(parser)
    parser.add_argument(
        "--format",
        choices=["text", "markdown", "latex"],
        default="text",
        help="what to print (default: text)",
    )


def run(args: Namespace) -> Exit:
    import json
    from dataclasses import asdict

    from ...reports.blocks import Formula
    from ...reports.explanation.account import account
    from ...reports.explanation.mathematics import mathematics
    from ...reports.formats.latex import latex
    from ...reports.formats.markdown import markdown
    from ...tasks.explain.facts import facts_of
    from ..output import complain

    model = arguments.load(args)
    check_outputs(args, model)
    complain(model.warnings)

    facts, stated = facts_of(model), mathematics(model)
    blocks = list(account(facts, stated))
    renderers = {"markdown": markdown, "latex": latex}
    formulas = [asdict(block) for block in stated if isinstance(block, Formula)]
    whole = json.dumps(facts.model_dump() | {"formulas": formulas}, indent=2) + "\n"
    printed = renderers[args.format](blocks) if args.format in renderers else None
    deliver_blocks(blocks, args, model, record=whole, printed=printed)
    return Exit.DONE
