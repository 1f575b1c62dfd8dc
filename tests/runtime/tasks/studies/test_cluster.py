import os
import shutil
import signal
import socket
import sys

import pytest
from distributed import LocalCluster

import vallum
from vallum.runtime.search.executor import cluster
from vallum.runtime.search.options import Options
from vallum.runtime.tasks.loading import load_model
from vallum.runtime.tasks.studies.sweep import sweep_inputs

PRICES = [3, 5, 9, 17]
OVER = [("budget", range(12))]
BEST = [0, 0, 0, 3, 3, 5, 5, 5, 8, 9, 9, 9]


def local_cluster(workers, **settings):
    return LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
        **settings,
    )


@pytest.fixture
def spec(tmp_path):
    folder = tmp_path / "spec"
    folder.mkdir()
    (folder / "items.csv").write_text("Measure,cost\n" + "".join(f"i{p},{p}\n" for p in PRICES))
    (folder / "plan.vlm").write_text(
        'param cost[Measure]\nparam budget default 0\nload Measure from "items.csv"\n'
        "var buy[Measure]: binary\nlet spend = sum(i in Measure: cost[i] * buy[i])\n"
        "constraint within: spend <= budget\nmaximize spend\n"
    )
    return folder / "plan.vlm"


def test_workers_need_no_files_and_one_may_die_midway(spec):
    model, killed = load_model(spec), []
    shutil.rmtree(spec.parent)
    with local_cluster(2) as local:

        def kill_one(done, _):
            if done >= 3 and not killed:
                killed.append(local.workers[0].pid)
                os.kill(killed[0], signal.SIGKILL)

        study = sweep_inputs(model, Options(), local.scheduler_address, kill_one, over=OVER)
    assert killed
    assert [point.objective for point in study.points] == BEST


def test_a_cluster_without_workers_is_an_error(spec, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 1.0)
    with local_cluster(0) as local, pytest.raises(vallum.SpecError, match="has no workers"):
        vallum.sweep(spec, dict(OVER), cluster=local.scheduler_address)


def test_an_address_where_nothing_listens_is_an_error(spec, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.2)
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        with pytest.raises(vallum.SpecError, match="cannot reach a cluster"):
            vallum.sweep(spec, dict(OVER), cluster=f"tcp://127.0.0.1:{held.getsockname()[1]}")


def test_without_dask_the_extra_is_named(spec, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(vallum.SpecError, match=r"vallum\[cluster\]"):
        vallum.sweep(spec, dict(OVER), cluster="unused")
