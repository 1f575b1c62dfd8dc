"""The inputs and versions behind a run."""

import hashlib
import os
import platform
from collections.abc import Mapping, Sequence
from importlib.metadata import version
from pathlib import Path

from ...._version import __version__
from ....compiler.ground.model import Model
from ...results import Origin
from ...search.options import Options

_LIBRARIES = ("highspy", "numpy", "scipy")


def origin_of(
    model: Model,
    options: Options,
    overrides: Sequence[str] = (),
    plans: Mapping[Path, str] | None = None,
) -> Origin:
    """Take this before solving: the analyst may edit a file while the search runs."""
    own = [source.path for source in model.spec.sources if source.path and not source.in_library]
    home = own[0].resolve().parent
    files = {path: _hash(path) for path in own if path.is_file()} | model.tables.files
    files |= plans or {}
    versions = {"vallum": __version__, "python": platform.python_version()}
    if options.solver != "highs":
        from ...backends.others import versions_of

        versions |= versions_of(options.solver)
    return Origin(
        introduction=model.spec.introduction,
        caveats=model.spec.caveats,
        options=options,
        overrides=list(overrides),
        requirements=[each.description for each in model.requirements],
        files={_name(path, home): digest for path, digest in files.items()},
        versions=versions | {library: version(library) for library in _LIBRARIES},
    )


def _name(path: Path, home: Path) -> str:
    """From the spec's folder, so that the record holds wherever that folder is moved."""
    path = path.resolve()
    if path.anchor == home.anchor:
        path = Path(os.path.relpath(path, home))
    return path.as_posix().encode(errors="replace").decode()


def _hash(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
