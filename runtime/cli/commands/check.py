"""`vallum check`."""

from argparse import ArgumentParser, Namespace

from .. import arguments
from ..delivery import add_outputs, check_outputs, deliver_blocks
from ..exits import Exit

SUMMARY = "read and check a spec and its tables, and print its size"


def add_arguments(parser: ArgumentParser) -> None:
    arguments.add_spec(parser)
    add_outputs(parser, json=False)


def run(args: Namespace) -> Exit:
    from ...tasks.check import check_model
    from ..output import complain
    from ..progress import phase_line
    from .inventory import inventory

    model = arguments.load(args)
    check_outputs(args, model)
    try:
        with phase_line("compiling"):
            ground = check_model(model)
    finally:
        complain(model.warnings)
    deliver_blocks(list(inventory(model, len(ground.rows))), args, model)
    return Exit.DONE
