"""Runs the examples in the README and in docs/.

Each page starts in an empty folder, and its fenced blocks are taken from the top:

    ```vlm file=plan.vlm    is written to that file, whatever its language
    ```vlm add=plan.vlm     is added to the end of that file
    ```vlm                  is a fragment, and must parse
    ```console              `$ ` starts a command, and the lines below are what it prints,
                            ending with `[exit 2]` if its exit code is not 0
    ```pycon                is a doctest

Other blocks are not run. In shown output `...` stands for any text, and timings may differ.
"""

import doctest
import io
import re
import shlex
import subprocess
import sys
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

import pytest

from vallum.grammar.diagnostics import Faults
from vallum.grammar.parser import parse
from vallum.grammar.source import Source
from vallum.runtime.cli.main import main

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]

FENCE = re.compile(r"^```(\w*)(?: (file|add)=(\S+))?\n(.*?)^```$", re.MULTILINE | re.DOTALL)
COMMAND = re.compile(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", re.MULTILINE)
TIMING = re.compile(r"\b\d+(\.\d+)? ?m?s\b")
LINK = re.compile(r"\]\((?!\w+:)([^)#]*)(?:#([^)]+))?\)")

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def run(command):
    """`vallum` runs in this process, since starting another takes longer than most examples."""
    program, *arguments = shlex.split(command)
    if program == "vallum":
        stream = io.TextIOWrapper(io.BytesIO(), encoding="utf-8", newline="", write_through=True)
        with redirect_stdout(stream), redirect_stderr(stream):
            code = main(arguments)
        printed = stream.buffer.getvalue().decode()
    else:
        assert program == "python"
        done = subprocess.run(
            [sys.executable, *arguments],
            check=False,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
        )
        printed, code = done.stdout, done.returncode
    return printed + (f"[exit {code}]\n" if code else "")


def steady(output):
    return "\n".join(line.rstrip() for line in TIMING.sub("TIME", output).strip().splitlines())


def shows(shown, printed):
    pattern = ".*".join(re.escape(part) for part in steady(shown).split("..."))
    return re.fullmatch(pattern, steady(printed), re.DOTALL) is not None


def faults(page):
    """Follows a page in the current folder, and says where it is not true."""
    text = page.read_text(encoding="utf-8")
    names = {}
    for block in FENCE.finditer(text):
        language, action, file, body = block.groups()
        line = text.count("\n", 0, block.start()) + 1
        if action:
            Path(file).parent.mkdir(parents=True, exist_ok=True)
            with Path(file).open("w" if action == "file" else "a", encoding="utf-8") as stream:
                stream.write(body)
        elif language == "vlm":
            slips = Faults()
            parse(Source(page.name, body), slips)
            slips.raise_any()
        elif language == "console":
            for command, shown in COMMAND.findall(body):
                if not shows(shown, printed := run(command)):
                    yield f"{page.name}:{line}: `{command}` prints\n{printed}"
        elif language == "pycon":
            test = doctest.DocTestParser().get_doctest(body, names, page.name, str(page), line)
            said = []
            runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS)
            runner.run(test, out=said.append, clear_globs=False)
            names = test.globs
            yield from said


@each_page
def test_examples_do_what_the_page_shows(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")
    monkeypatch.setenv("PYTHONUTF8", "1")
    monkeypatch.delenv("FORCE_COLOR", raising=False)
    found = list(faults(page))
    assert not found, "\n".join(found)


@each_page
def test_links_lead_somewhere(page):
    for file, anchor in LINK.findall(FENCE.sub("", page.read_text(encoding="utf-8"))):
        target = page.parent / file if file else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_the_readme_lists_every_page():
    linked = {ROOT / file for file, _ in LINK.findall(PAGES[0].read_text(encoding="utf-8"))}
    assert set((ROOT / "docs").glob("*.md")) <= linked


def test_a_page_that_shows_the_wrong_output_is_caught(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page = tmp_path / "page.md"
    page.write_text(
        "```python file=a.py\nprint('42 in 0.3 s')\n```\n"
        "```console\n$ python a.py\n42 in 1.25 s\n"
        "$ python a.py\n42 ...\n$ python a.py\n41 ...\n```\n"
        "```python add=a.py\nraise SystemExit(3)\n```\n"
        "```console\n$ python a.py\n42 in 0.3 s\n```\n"
        "```pycon\n>>> 1 + 1\n3\n```\n"
    )
    wrong_number, wrong_exit, wrong_sum = faults(page)
    assert "42 in 0.3 s" in wrong_number
    assert "[exit 3]" in wrong_exit
    assert "1 + 1" in wrong_sum
