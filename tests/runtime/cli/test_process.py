"""What only a real process shows: imports, pipes, encodings, terminals and signals."""

import json
import os
import subprocess
import sys
from contextlib import suppress

import pytest

VALLUM = [sys.executable, "-m", "vallum"]
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX terminals and signals")


def test_help_loads_no_heavy_library():
    command = [sys.executable, "-X", "importtime", "-m", "vallum", "--help"]
    log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    loaded = {line.split("|")[-1].strip() for line in log.splitlines()}
    assert "argparse" in loaded
    assert not loaded & {"numpy", "pydantic", "rich", "lark"}


@pytest.mark.parametrize("extra", [[], ["--json", "-"]])
def test_a_reader_that_has_left_is_no_fault(knapsack, extra):
    reader, writer = os.pipe()
    os.close(reader)
    command = [*VALLUM, "solve", knapsack, *extra]
    done = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE, check=False)
    os.close(writer)
    assert (done.returncode, done.stderr) == (0, b"")


def test_an_ascii_terminal_gets_a_report_and_json_stays_utf8(write):
    spec = write('model "Zürich"\nvar x: binary\nmaximize x\n')
    plain = os.environ | {"PYTHONIOENCODING": "ascii"}
    assert b"Z?rich" in subprocess.check_output([*VALLUM, "solve", spec], env=plain)
    written = subprocess.check_output([*VALLUM, "solve", spec, "--json", "-"], env=plain)
    assert json.loads(written)["title"] == "Zürich"


@posix_only
def test_a_terminal_gets_the_progress_line_and_standard_output_does_not(knapsack):
    screen, terminal = os.openpty()
    command = [*VALLUM, "solve", knapsack, "--json", "-"]
    written = subprocess.check_output(command, stderr=terminal, env=os.environ | {"TERM": "xterm"})
    os.close(terminal)
    seen = b""
    with suppress(OSError):
        while more := os.read(screen, 4096):
            seen += more
    os.close(screen)
    assert b"value: best 9" in seen
    assert json.loads(written)["objective"] == 9


@posix_only
@pytest.mark.parametrize("module", ["pydantic", "numpy", "lark", "rich"])
def test_ctrl_c_while_a_library_loads_exits_130_with_no_traceback(knapsack, module):
    script = f"""
import signal, sys
from vallum.runtime.cli.main import run

def press(event, details, pressed=[]):
    if event == "import" and details[0].partition(".")[0] == {module!r} and not pressed:
        pressed.append(True)
        signal.raise_signal(signal.SIGINT)

sys.addaudithook(press)
run()
"""
    command = [sys.executable, "-c", script, "solve", knapsack]
    done = subprocess.run(command, capture_output=True, cwd=knapsack.parent, check=False)
    assert done.returncode == 130
    assert b"Traceback" not in done.stderr


@posix_only
def test_ctrl_c_ends_a_study_whose_point_never_looks_at_the_clock(knapsack):
    script = """
import os, signal, time
from vallum.runtime.cli.main import run
from vallum.runtime.search.executor import threads
from vallum.runtime.tasks.studies import series

def stuck(*_):
    os.kill(os.getpid(), signal.SIGINT)
    time.sleep(600)

series.campaign_for, threads._STOP_SECONDS = stuck, 0
run()
"""
    command = [sys.executable, "-c", script, "sweep", knapsack, "budget=1,2", "--workers", "1"]
    done = subprocess.run(command, capture_output=True, check=False, timeout=60)
    assert (done.returncode, done.stderr) == (130, b"")
    assert b"Interrupted" in done.stdout
