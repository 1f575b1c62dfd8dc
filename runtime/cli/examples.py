"""The examples that ship with Vallum."""

import os
from pathlib import Path

from ...grammar.diagnostics import did_you_mean, error, listing
from ..files import cannot_write, write_atomically

FOLDER = Path(__file__).parents[2] / "specs"
MAIN_FILE = "plan.vlm"


def examples() -> dict[str, Path]:
    """Each example's main file, by name."""
    return {plan.parent.name: plan for plan in sorted(FOLDER.glob(f"*/{MAIN_FILE}"))}


def copy_example(name: str, folder: Path) -> list[Path]:
    """Copy an example into a folder, unless that would replace a file. Returns the new files."""
    known = examples()
    if name not in known:
        choices = listing([f"`{example}`" for example in known], most=len(known))
        hint = did_you_mean(name, known) or f"the examples are {choices}"
        raise error(f"there is no example `{name}`", hint=hint)
    home = known[name].parent
    files = sorted(file for file in home.rglob("*") if file.is_file())
    copies = {folder / file.relative_to(home): file for file in files}
    if taken := [f"`{copy}`" for copy in copies if os.path.lexists(copy)]:
        raise error(
            f"the example would replace {listing(taken, most=3)}",
            hint=f"name another folder: `vallum new {name} FOLDER`",
        )
    for copy, file in copies.items():
        try:
            copy.parent.mkdir(parents=True, exist_ok=True)
        except OSError as fault:
            raise cannot_write(copy, fault) from None
        write_atomically(copy, file.read_bytes())
    return list(copies)
