from subprocess import CompletedProcess

import pytest

from vallum.runtime.cli.main import main


@pytest.fixture
def vallum(capsys, monkeypatch, tmp_path):
    """Runs a command in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)
    for name in ("COLUMNS", "FORCE_COLOR", "VALLUM_DEBUG"):
        monkeypatch.delenv(name, raising=False)

    def run(*words):
        code = main([str(word) for word in words])
        return CompletedProcess(words, code, *capsys.readouterr())

    return run


@pytest.fixture
def knapsack(write):
    """Of the eight plans, fence and gate is the best within the budget: 9, for $5."""
    write(
        "Measure,label,cost,worth,colour\nfence,Fence,2,4,red\ngate,Gate,3,5,red\ndog,Dog,4,6,tan\n",
        "measures.csv",
    )
    return write("""
        model "A yard"
        param cost[Measure] unit "$"
        param worth[Measure]
        param budget unit "$"
        load Measure from "measures.csv"
        budget = 5
        var buy[Measure]: binary
        let spend unit "$" = sum(d in Measure: cost[d] * buy[d])
        constraint within_budget: budget >= spend
        maximize value: sum(d in Measure: worth[d] * buy[d])
        report spend
        scenario rich { budget = 9 }
        scenario broke { budget = -1 }
    """)
