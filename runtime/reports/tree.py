"""A figure that is reported `as tree`: each branch's chance, and what lies beyond it."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace

from ...compiler.amounts import Amount, decimals_for
from ..results import Result, Value
from .blocks import Block, Cell, Sentence, Table
from .wording import heading_of

_MOST_LEAVES = 12

Path = tuple[str | int | float, ...]


@dataclass(frozen=True)
class Branch:
    """Each pair is the value before the plan, if it has one, and then with the plan."""

    path: Path
    label: str
    chance: tuple[float | None, float]
    total: tuple[float | None, float]
    """Of the figure, over all the leaves beyond it."""


def branches_of(result: Result, name: str, most: int | None) -> tuple[list[Branch], int]:
    """Depth first, on the way to the `most` largest leaves; and how many leaves are left out."""
    figure = result.figures[name]
    steps = [_both(result, step) for step in figure.view_arguments]
    before, after = _both(result, name)
    leaves = sorted(
        dict.fromkeys([*(before or ()), *after]),
        key=lambda leaf: -max(abs(after.get(leaf, 0)), abs((before or {}).get(leaf, 0))),
    )
    totals = None if before is None else _totals(before), _totals(after)
    rosters = [result.sets[of] for of in figure.sets]
    places: list[dict[object, int]] = [
        {member: at for at, member in enumerate(each.members)} for each in rosters
    ]
    paths = {leaf[: depth + 1] for leaf in leaves[:most] for depth in range(len(leaf))}
    branches = [
        Branch(
            path,
            rosters[len(path) - 1].label(str(path[-1])),
            _at(steps[len(path) - 1], path),
            _at(totals, path),
        )
        for path in sorted(
            paths, key=lambda path: [at[each] for at, each in zip(places, path, strict=False)]
        )
    ]
    return branches, len(leaves) - len(leaves[:most])


def tree_blocks(result: Result, name: str, rest: str | None) -> Iterator[Block]:
    figure = result.figures[name]
    branches, left_out = branches_of(result, name, _MOST_LEAVES if rest else None)
    yield heading_of(name, figure)
    if not branches:
        yield Sentence("0 throughout.")
        return
    labels: list[Cell] = ["· " * (len(each.path) - 1) + each.label for each in branches]
    columns = [("Branch", labels)]
    for headers, unit, pairs in (
        (("Chance before", "Chance after"), "%", [each.chance for each in branches]),
        (("Total before", "Total after"), figure.unit, [each.total for each in branches]),
    ):
        decimals = decimals_for([value for pair in pairs for value in pair if value], unit, 3)
        columns += [
            (header, [None if value is None else Amount(value, unit, decimals) for value in side])
            for header, side in zip(headers, zip(*pairs, strict=True), strict=True)
        ]
    yield replace(Table.of_columns(columns), figure=name)
    if left_out:
        yield Sentence(f"The {left_out:,} smallest ends of the tree are left out. {rest}", "aside")


Sides = tuple[dict[Path, float] | None, dict[Path, float]]


def _both(result: Result, name: str) -> Sides:
    def entries(value: Value) -> dict[Path, float]:
        assert isinstance(value, list)
        return {tuple(row[:-1]): float(row[-1]) for row in value}

    figure, after = result.figures[name], entries(result.values[name])
    if figure.baseline is None:
        return after if figure.role == "input" else None, after
    return entries(figure.baseline), after


def _totals(leaves: dict[Path, float]) -> dict[Path, float]:
    totals: dict[Path, float] = defaultdict(float)
    for leaf, value in leaves.items():
        for depth in range(len(leaf)):
            totals[leaf[: depth + 1]] += value
    return totals


def _at(sides: Sides, path: Path) -> tuple[float | None, float]:
    before, after = sides
    return None if before is None else before.get(path, 0.0), after.get(path, 0.0)
