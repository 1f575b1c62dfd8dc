"""What `vallum check` tells of a sound model."""

from collections.abc import Iterator

from ....compiler.amounts import amount, counted
from ....compiler.ground.model import Model
from ....compiler.ir.spec import Constraint, Decision, Load
from ....grammar.diagnostics import listing
from ...reports.blocks import Block, Heading, Sentence, Table

_MEMBERS_NAMED = 4


def inventory(model: Model, constraints: int) -> Iterator[Block]:
    spec = model.spec
    yield Heading(spec.title, 1, f"scenario {model.scenario}" if model.scenario else "")
    size = [
        counted(model.size, "decision"),
        counted(constraints, "constraint"),
        counted(len(model.objectives), "objective"),
    ]
    yield Sentence(f"It has {listing(size)}.", "good", "The spec is sound.")

    if sets := [members for members in map(model.members, spec.sets) if len(members)]:
        yield Heading("Sets")
        yield Table(
            ["Set", "Size", "Members"],
            [
                [m.set.name, amount(len(m)), listing(m.names[:_MEMBERS_NAMED], total=len(m))]
                for m in sets
            ],
        )
    if model.decisions:
        yield Heading("Decisions")
        yield Table(
            ["Decision", "Type", "Entries"],
            [
                [_signature(decision), decision.type, amount(columns.count)]
                for decision, columns in model.decisions.items()
                if columns.count or not decision.span.source.in_library
            ],
        )
    if model.constraints:
        yield Heading("Constraints")
        yield Sentence(", ".join(map(_signature, model.constraints)))
    if spec.scenarios:
        yield Heading("Scenarios")
        yield Sentence(", ".join(spec.scenarios))
    unused = {
        _table_name(load): model.tables.loader.unused_columns(load) for load in model.data.loads
    }
    if rows := [[table, ", ".join(columns)] for table, columns in unused.items() if columns]:
        yield Heading("Columns that were not used")
        yield Table(["Table", "Columns"], rows)


def _table_name(load: Load) -> str:
    return f'{load.file.text}, sheet "{load.sheet.text}"' if load.sheet else load.file.text


def _signature(declaration: Constraint | Decision) -> str:
    sets = ", ".join(indexing.name for indexing in declaration.domain.sets)
    return f"{declaration.name}[{sets}]" if sets else declaration.name
