"""Where the benchmarks find the examples, the cases and the public data."""

import os
import shutil
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parent.parent
CASES = CHECKOUT / "benchmarks" / "cases"
DATA = Path(os.environ.get("VALLUM_DATA", "")).resolve()
"""Only for a benchmark that `lacking` lets run."""


def example(name: str) -> Path:
    return CHECKOUT / "specs" / name / "plan.vlm"


def copy_example(name: str, folder: Path) -> None:
    shutil.copytree(example(name).parent, folder, dirs_exist_ok=True)


def lacking(data_set: str | None) -> str | None:
    """Why a benchmark that reads this public data set cannot run, if it cannot."""
    if data_set is None or (os.environ.get("VALLUM_DATA") and (DATA / data_set).is_dir()):
        return None
    return f"it needs the data set `{data_set}` in VALLUM_DATA: see docs/data.md"


def copy_case(case: Path, folder: Path) -> None:
    """Copy a case to `cases/NAME`, from which the public data is at `../../data`."""
    shutil.copytree(case, folder / "cases" / case.name)
    (folder / "data").symlink_to(DATA, target_is_directory=True)
