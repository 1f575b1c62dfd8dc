"""Every message about a spec, as the terminal shows it.

Each text file here holds cases, and each case starts in an empty folder:

    === its name
    the text of plan.vlm
    --- costs.csv           another file, and below it its text
    $ solve plan.vlm        the command, and below it what it prints on standard error

In a file's text, `«(»*200` stands for 200 brackets, and `<0xFF>` for that byte. To record changed
messages, run these tests with VALLUM_REFRESH=1, and read the difference.
"""

import ast
import io
import os
import re
import shlex
import sys
from contextlib import chdir, redirect_stderr, redirect_stdout
from dataclasses import dataclass
from pathlib import Path

import pytest

from vallum.compiler.ground.model import Model
from vallum.compiler.resolve import read_spec
from vallum.grammar import diagnostics
from vallum.runtime.cli.main import main

HERE = Path(__file__).resolve().parent
ROOT = Path(diagnostics.__file__).resolve().parents[1]
"""The package as it is installed, which need not be the checkout."""

ELSEWHERE = {
    "compiler/tables/": "tests/compiler/tables",
    "compiler/data/inputs.py": "tests/compiler/tables/test_python_inputs.py",
    "compiler/evaluation/guard.py": "the tests of memory and of a long chain, below",
    "compiler/ground/evaluation/recurrence.py: f'`{quantity.name}` builds": "a test below",
    "compiler/model.py: f'there is no param": "the test of a Python input, below",
}
"""Messages about what a text file of cases cannot hold, and where they are tested."""


@dataclass(frozen=True)
class Case:
    path: Path
    name: str
    files: str
    command: str
    shown: str

    def run(self, folder):
        parts = re.split(r"^--- (.+)\n", self.files, flags=re.MULTILINE)
        for name, text in zip(["plan.vlm", *parts[1::2]], parts[::2], strict=True):
            whole = re.sub(r"«(.*?)»\*(\d+)", lambda m: m[1] * int(m[2]), text)
            bytewise = re.sub(rb"<0x(..)>", lambda m: bytes([int(m[1], 16)]), whole.encode())
            (folder / name).write_bytes(bytewise)
        printed = io.StringIO()
        with chdir(folder), redirect_stderr(printed), redirect_stdout(io.StringIO()):
            code = main(shlex.split(self.command))
        return f"{printed.getvalue().rstrip()}\n[exit {code}]"


def read_cases(path):
    form = r"^=== (.*?)\n(.*?)^\$ (.*?)\n(.*?)(?=^=== |\Z)"
    found = re.findall(form, path.read_text(encoding="utf-8"), flags=re.MULTILINE | re.DOTALL)
    return [Case(path, *parts, shown.rstrip()) for *parts, shown in found]


CASES = [case for path in sorted(HERE.glob("*.txt")) for case in read_cases(path)]


@pytest.fixture(scope="module")
def reached():
    """The lines that have made a diagnostic, as (file, line)."""
    lines, labels = set(), diagnostics._labels

    def noting(places):
        caller = sys._getframe(2)
        lines.add((Path(caller.f_code.co_filename).resolve(), caller.f_lineno))
        return labels(places)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(diagnostics, "_labels", noting)
        yield lines


@pytest.fixture(scope="module")
def printed(reached, tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("COLUMNS", "100")
        for name in ("FORCE_COLOR", "VALLUM_DEBUG"):
            patch.delenv(name, raising=False)
        texts = {case: case.run(tmp_path_factory.mktemp("case")) for case in CASES}
    if os.environ.get("VALLUM_REFRESH"):
        for path in {case.path for case in CASES}:
            cases = [case for case in CASES if case.path == path]
            blocks = [f"=== {c.name}\n{c.files}$ {c.command}\n{texts[c]}\n" for c in cases]
            path.write_text("\n".join(blocks), encoding="utf-8")
    return texts


@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case.path.stem}: {case.name}")
def test_the_message_is_as_recorded(case, printed):
    assert "fault of its own" not in printed[case]
    if not os.environ.get("VALLUM_REFRESH"):
        assert printed[case] == case.shown


def test_running_out_of_memory_is_bad_input(monkeypatch, tmp_path):
    def exhausted(*_):
        raise MemoryError

    monkeypatch.setattr("vallum.compiler.ground.data.binding.lay_out", exhausted)
    shown = Case(HERE, "", "var x: binary", "check plan.vlm", "").run(tmp_path)
    assert shown.startswith("error: this model needs more memory than is free")
    assert shown.endswith("[exit 2]")


def test_a_long_chain_of_lets_is_refused(tmp_path):
    lets = "".join(f"let a{n + 1} = a{n} + 1\n" for n in range(3000))
    spec = f"var a0: binary\n{lets}constraint cap: a3000 <= 3000"
    shown = Case(HERE, "", spec, "check plan.vlm", "").run(tmp_path)
    assert "error: a value depends on itself, or on a chain of over a thousand others" in shown
    assert shown.endswith("[exit 2]")


def test_a_long_recurrence_is_refused(monkeypatch, tmp_path):
    monkeypatch.setattr("vallum.compiler.limits.STEPS", 5)
    spec = "set N = 1..6\nlet a[n in N] = if n > 1 then a[n - 1] else 0"
    shown = Case(HERE, "", spec, "check plan.vlm", "").run(tmp_path)
    assert shown.startswith("error: `a` builds on itself more than 5 times in a row")


def test_a_python_input_must_name_a_param(tmp_path):
    (tmp_path / "plan.vlm").write_text("param budget")
    with pytest.raises(diagnostics.SpecError, match=r"no param `budgte` \(did you mean `budget`"):
        Model(read_spec(tmp_path / "plan.vlm"), inputs={"budgte": 1})


def message_sites():
    for path in sorted([*ROOT.glob("grammar/**/*.py"), *ROOT.glob("compiler/**/*.py")]):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Call) and getattr(node.func, "id", "") in ("error", "warning"):
                yield path, node


@pytest.mark.usefixtures("printed")
def test_every_message_has_a_snapshot(reached):
    missed = []
    for path, call in message_sites():
        site = f"{path.relative_to(ROOT).as_posix()}: {ast.unparse(call.args[0])}"
        if (path, call.lineno) not in reached and not site.startswith(tuple(ELSEWHERE)):
            missed.append(f"{site} (line {call.lineno})")
    assert not missed, "\n".join(missed)
