import os
import subprocess
import sys
import threading
from contextvars import ContextVar

import pytest
from distributed import LocalCluster

from support.tasks import dying, each_of, eventually, pressing_ctrl_c, scaled, until_stopped
from vallum import SpecError
from vallum.runtime.search.clock import Clock
from vallum.runtime.search.executor import start_executor, thread_map


@pytest.fixture(scope="module")
def address():
    with LocalCluster(
        n_workers=1,
        threads_per_worker=2,
        processes=False,
        protocol="tcp",
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
    ) as cluster:
        yield cluster.scheduler_address


@pytest.fixture(params=["threads", "processes", "cluster"])
def start(request):
    cluster = request.getfixturevalue("address") if request.param == "cluster" else None
    processes = request.param == "processes"
    return lambda shared, clock: start_executor(shared, 2, cluster, clock, processes=processes)


def test_results_come_with_their_keys_and_a_fault_is_raised(start):
    clock = Clock()
    with start(12, clock) as executor:
        results = dict(executor.as_completed(scaled, each_of([1, 2, 3, 4]), backlog=1))
        assert results == {1: 12, 2: 6, 3: 4, 4: 3}
        with pytest.raises(ZeroDivisionError):
            list(executor.as_completed(scaled, each_of([0])))
    assert not clock.over


def test_tasks_are_given_the_time_limit(start, tmp_path):
    clock = Clock(0.5)
    with start(tmp_path, clock) as executor:
        results = dict(executor.as_completed(until_stopped, each_of("abc"), grace=30))
    assert results == {"a": "time limit", "b": "time limit"}


def test_an_interrupt_stops_a_running_task(start, tmp_path):
    began = tmp_path / "a.began"
    clock = Clock(cancelled=lambda: began.exists() and bool(began.read_text()))
    with start(tmp_path, clock) as executor:
        list(executor.as_completed(until_stopped, each_of("a")))
    if (worker := int(began.read_text())) == os.getpid():
        assert eventually((tmp_path / "a.ended").exists)
    else:
        with pytest.raises(OSError):  # noqa: PT011
            os.kill(worker, 0)


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
@pytest.mark.parametrize(
    ("on_cluster", "how"), [(False, "kill"), (False, "terminate"), (True, "terminate")]
)
def test_workers_stop_when_their_caller_is_killed(on_cluster, how, address, tmp_path):
    script = f"""
import sys; sys.path[:] = {sys.path!r}
from pathlib import Path
from support.tasks import each_of, until_stopped
from vallum.runtime.search.clock import Clock
from vallum.runtime.search.executor import start_executor
cluster = {address if on_cluster else None!r}
executor = start_executor(Path({str(tmp_path)!r}), 2, cluster, Clock(), processes=True)
list(executor.as_completed(until_stopped, each_of("a")))
"""
    with subprocess.Popen([sys.executable, "-c", script], stderr=subprocess.PIPE) as caller:
        note = tmp_path / "a.began"
        began = eventually(lambda: note.exists() and note.read_text())
        getattr(caller, how)()
        assert began
        assert caller.wait() < 0
        if on_cluster or how == "kill":
            assert eventually((tmp_path / "a.ended").exists)
        else:
            with pytest.raises(ProcessLookupError):
                os.kill(int(began), 0)
        assert caller.stderr.read() == b""


def test_a_process_ignores_ctrl_c_and_its_death_is_explained(capfd):
    """A Windows console sends Ctrl-C to every process that is attached to it."""
    with start_executor(None, 2, None, Clock(), processes=True) as executor:
        assert list(executor.as_completed(pressing_ctrl_c, each_of([7]))) == [(7, 7)]
        with pytest.raises(SpecError, match="ended before its work did"):
            list(executor.as_completed(dying, each_of([1])))
    assert capfd.readouterr().err == ""


def test_threads_inherit_the_context_and_keep_the_order():
    offset, both = ContextVar("offset"), threading.Barrier(2, timeout=30)
    offset.set(10)

    def shifted(number):
        both.wait()
        return offset.get() + number

    assert thread_map(shifted, range(4), 2) == [10, 11, 12, 13]


def test_a_failing_thread_cancels_its_own_clock_alone():
    whole = Clock()
    part = whole.share()
    with pytest.raises(ZeroDivisionError):
        thread_map(lambda number: 1 / number and eventually(lambda: part.over), [0, 1], 2, part)
    assert part.over
    assert not whole.over


def test_on_windows_a_process_is_kept_from_the_console_s_ctrl_c(monkeypatch):
    flags, popen = [], subprocess.Popen

    def as_on_windows(*command, creationflags, **rest):
        flags.append(creationflags)
        return popen(*command, **rest)

    monkeypatch.setattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0x200, raising=False)
    monkeypatch.setattr(subprocess, "Popen", as_on_windows)
    with start_executor(6, 2, None, Clock(), processes=True) as executor:
        assert list(executor.as_completed(scaled, each_of([2]))) == [(2, 3)]
    assert flags == [0x200]
