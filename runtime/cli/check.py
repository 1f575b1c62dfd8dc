"""`vallum check`."""

from argparse import ArgumentParser, Namespace

from . import arguments
from .exits import Exit

SUMMARY = "read and check a spec and its tables, and print its size"


def add_arguments(parser: ArgumentParser) -> None:
    arguments.add_spec(parser)


def run(args: Namespace) -> Exit:
    from ..api import load_model
    from ..solve import check_model
    from .inventory import inventory
    from .output import complain, show

    model = load_model(args.spec, args.scenario, args.overrides)
    try:
        ground = check_model(model)
    finally:
        complain(model.warnings)
    show(inventory(model, len(ground.rows)))
    return Exit.DONE
