import errno
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from vallum import SpecError
from vallum.runtime.files import check_output, write_atomically


def denied(*_):
    raise PermissionError(errno.EACCES, "Access is denied")


@pytest.fixture
def book(tmp_path):
    (tmp_path / "plan.xlsx").write_bytes(b"old")
    return tmp_path / "plan.xlsx"


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_a_file_that_is_open_in_excel_is_refused_beforehand(book, monkeypatch):
    check_output(book, [])
    assert book.read_bytes() == b"old"
    monkeypatch.setattr(os, "open", denied)
    with pytest.raises(SpecError, match="open in another program"):
        check_output(book, [])


def test_one_that_is_opened_meanwhile_gets_a_new_file_beside_it(book, monkeypatch):
    book.with_name("plan-2.xlsx").write_bytes(b"other")
    monkeypatch.setattr(Path, "replace", denied)
    with pytest.raises(SpecError, match=r"saved as `.*plan-3\.xlsx`"):
        write_atomically(book, b"new")
    kept = {"plan.xlsx": b"old", "plan-2.xlsx": b"other", "plan-3.xlsx": b"new"}
    assert contents(book.parent) == kept


def test_a_passing_lock_is_waited_for(book, monkeypatch):
    tries = iter([denied, os.replace])
    monkeypatch.setattr(Path, "replace", lambda *paths: next(tries)(*paths))  # noqa: PLW0108
    write_atomically(book, b"new")
    assert contents(book.parent) == {"plan.xlsx": b"new"}


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
def test_sigterm_in_mid_write_leaves_no_draft(book):
    script = """
import pathlib, signal, sys
from vallum.runtime.files import write_atomically

def pieces():
    yield b"new"
    signal.raise_signal(signal.SIGTERM)

write_atomically(pathlib.Path(sys.argv[1]), pieces())
"""
    done = subprocess.run([sys.executable, "-c", script, book], capture_output=True, check=False)
    assert (done.returncode, done.stderr) == (-signal.SIGTERM, b"")
    assert contents(book.parent) == {"plan.xlsx": b"old"}
