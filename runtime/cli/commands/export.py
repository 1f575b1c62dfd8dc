"""`vallum export`."""

from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import TYPE_CHECKING

from .. import arguments
from ..delivery import add_outputs, check_outputs, deliver_blocks
from ..exits import Exit

if TYPE_CHECKING:
    from ...tasks.export.stage import Stage

SUMMARY = "write the model as LP or MPS, for any other solver"

_ENDINGS = (".lp", ".mps")


def add_arguments(parser: ArgumentParser) -> None:
    arguments.add_spec(parser)
    where = parser.add_mutually_exclusive_group(required=True)
    where.add_argument("-o", "--output", metavar="FILE", type=Path, help="a .lp or .mps file")
    where.add_argument(
        "--split",
        metavar="FOLDER",
        type=Path,
        help="write the master, each pricing problem and a .dec file",
    )
    parser.add_argument(
        "--format", choices=["lp", "mps"], default="lp", help="of the files of --split"
    )
    which = parser.add_mutually_exclusive_group()
    which.add_argument(
        "--stage",
        metavar="N",
        type=arguments.whole,
        default=1,
        help="the Nth priority, with the earlier ones solved and held (default: 1)",
    )
    which.add_argument("--objective", metavar="NAME", help="this objective alone")
    parser.add_argument(
        "--approximate",
        action="store_true",
        help="accept a relaxation where no linear form is exact",
    )
    parser.add_argument(
        "--pieces",
        metavar="N",
        type=arguments.whole,
        help="write each curve as N straight pieces: a relaxation",
    )
    add_outputs(parser, json=False)


def run(args: Namespace) -> Exit:
    from ....grammar.diagnostics import error
    from ...reports.blocks import Sentence
    from ...tasks.export.stage import stage_of
    from ..output import complain

    if args.output and args.output.suffix.lower() not in _ENDINGS:
        raise error(
            f"cannot tell the format of `{args.output}`", hint="end its name in .lp or .mps"
        )
    if args.split and args.pieces is not None:
        raise error("--pieces writes one file", hint="use -o FILE in place of --split")
    model = arguments.load(args)
    check_outputs(args, model, writes=[args.output] if args.output else [])
    complain(model.warnings)
    stage = stage_of(model, args.stage, args.objective)
    said = _write_whole(stage, args) if args.output else _write_split(stage, args)
    deliver_blocks([Sentence(line) for line in said], args, model)
    return Exit.DONE


def _write_whole(stage: "Stage", args: Namespace) -> list[str]:
    from ....compiler.amounts import counted
    from ...files import write_atomically
    from ...tasks.export.files import Exporter
    from ...tasks.export.stage import exact_program, piecewise_program

    if args.pieces is None:
        program, notes = exact_program(stage, approximate=args.approximate)
    else:
        program, notes = piecewise_program(stage, args.pieces)
    exported = Exporter(stage, args.output.suffix.lower()).whole(program, notes)
    write_atomically(args.output, exported.content())
    size = f"{counted(program.width, 'column')} ({program.integer.sum():,} whole) and "
    size += f"{counted(len(program.rows), 'row')}"
    return [f"Wrote {args.output}: {size}.", *exported.portable.notes[1:]]


def _write_split(stage: "Stage", args: Namespace) -> list[str]:
    from ....compiler.amounts import counted
    from ....compiler.analysis.decomposition import decompose
    from ....compiler.reformulate.simplify import find_blocks
    from ...files import cannot_write, check_output, write_atomically
    from ...tasks.export.files import Exporter
    from ...tasks.export.stage import exact_program
    from ...tasks.loading import input_files

    blocks = find_blocks(stage.problem)
    program, notes = exact_program(stage, approximate=args.approximate, eager=True)
    decomposition = decompose(program, blocks)
    files = {
        args.split / name: content
        for name, content in Exporter(stage, f".{args.format}").split(program, decomposition, notes)
    }
    try:
        args.split.mkdir(parents=True, exist_ok=True)
    except OSError as fault:
        raise cannot_write(args.split, fault) from None
    for path in files:
        check_output(path, input_files(stage.problem.model))
    for path, content in files.items():
        write_atomically(path, content)
    pricing = counted(decomposition.count, "pricing problem")
    return [
        f"Wrote to {args.split}: the compact model, its .dec file, the master and {pricing}.",
        *notes,
    ]
