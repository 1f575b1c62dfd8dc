"""Fixtures and settings for every test."""

import os
import shutil
import signal
from pathlib import Path
from textwrap import dedent

import pytest
from hypothesis import HealthCheck, settings

from support.paths import CASES, ROOT, SPECS

# The same examples on every run, and no verdict that depends on the machine's speed.
settings.register_profile(
    "vallum",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("vallum")

# The tests already run on every core, where the idle threads of BLAS would only spin.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

DATA = Path(folder).resolve() if (folder := os.environ.get("VALLUM_DATA")) else None


@pytest.fixture(scope="session", autouse=True)
def _ctrl_c_is_heard():
    """A background job starts with SIGINT ignored, and would hand that on to its children."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.fixture(scope="session")
def public_data():
    """`public_data("swain")` is the folder of that data set. Without it the test is skipped."""

    def folder_of(name):
        if DATA is None or not (DATA / name).is_dir():
            pytest.skip(f"needs the data set `{name}` in VALLUM_DATA: see docs/data.md")
        return DATA / name

    return folder_of


@pytest.fixture(scope="session")
def cases(tmp_path_factory):
    """A copy of tests/cases, beside which `data` leads to the public data."""
    root = tmp_path_factory.mktemp("checkout")
    shutil.copytree(SPECS, root / SPECS.relative_to(ROOT))
    copy = shutil.copytree(CASES, root / CASES.relative_to(ROOT))
    if DATA is not None:
        copy.with_name("data").symlink_to(DATA, target_is_directory=True)
    return copy


@pytest.fixture
def write(tmp_path):
    """`write(text)` or `write(text, "sites.csv")` makes a file of the dedented text."""

    def write_file(text, name="plan.vlm"):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(dedent(text).removeprefix("\n"), encoding="utf-8")
        return path

    return write_file
