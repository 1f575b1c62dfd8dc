"""Fixtures and settings for every test."""

from pathlib import Path
from textwrap import dedent

import pytest
from hypothesis import HealthCheck, settings

# The same examples on every run, and no verdict that depends on the machine's speed.
settings.register_profile(
    "vallum",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("vallum")


@pytest.fixture(scope="session")
def shared():
    """The folder of known-answer cases and public data that stands beside the repository."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not folder.is_dir():
        pytest.skip("../shared is absent")
    return folder


@pytest.fixture
def write(tmp_path):
    """`write(text)` or `write(text, "sites.csv")` makes a file of the dedented text."""

    def write_file(text, name="plan.vlm"):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(dedent(text).removeprefix("\n"), encoding="utf-8")
        return path

    return write_file
