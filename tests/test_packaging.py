import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).parents[1]
FOLDERS = ["grammar", "stdlib", "compiler", "runtime", "specs"]


def test_a_wheel_built_from_the_sdist_holds_every_source_file_and_nothing_else(tmp_path):
    checkout = tmp_path / "checkout"
    shutil.copytree(ROOT, checkout, ignore=shutil.ignore_patterns(".*", "build", "*.egg-info"))
    command = [sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path, checkout]
    subprocess.run(command, check=True, cwd=tmp_path)

    (wheel,) = tmp_path.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        shipped = {name for name in archive.namelist() if ".dist-info/" not in name}
    files = [file for folder in FOLDERS for file in (checkout / folder).rglob("*")]
    sources = {
        f.relative_to(checkout).as_posix() for f in files if f.is_file() and f.suffix != ".pyc"
    }
    assert shipped == {
        f"vallum/{name}"
        for name in {"__init__.py", "__main__.py", "_version.py", "py.typed", *sources}
    }
