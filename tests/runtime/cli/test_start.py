"""`solve --start`, on a spec with fifteen best plans."""

import json

import pytest

import vallum as api


@pytest.fixture
def spec(write):
    return write("""
        set Item = {a, b, c, d, e, f}
        var buy[Item]: binary
        constraint few: sum(i in Item: buy[i]) <= 2
        maximize count: sum(i in Item: buy[i])
    """)


def table(items):
    return "Item,buy\n" + "".join(f"{item},1\n" for item in items)


def bought(result):
    frame = result["buy"]
    return "".join(item for item in "abcdef" if frame.sel(Item=item))


@pytest.mark.parametrize("method", ["auto", "swarm"])
@pytest.mark.parametrize("items", ["ab", "ce"])
def test_a_start_that_cannot_be_bettered_is_kept(spec, write, items, method):
    result = api.solve(spec, start=write(table(items), "start.csv"), method=method)
    assert (bought(result), result.diagnostics) == (items, [])
    assert bought(api.solve(spec, start=result)) == items


def test_a_poor_start_is_bettered(spec, write):
    result = api.solve(spec, start=write(table("c"), "start.csv"))
    assert (result.status, result.objective) == ("optimal", 2)


@pytest.mark.parametrize("items", ["abc", "def"])
def test_an_infeasible_start_is_repaired(spec, write, items):
    result = api.solve(spec, start=write(table(items), "start.csv"))
    assert (result.status, result.objective) == ("optimal", 2)
    assert set(bought(result)) < set(items)
    assert "the start breaks `few`" in result.diagnostics[0].message


def test_the_start_is_on_record(vallum, spec, write):
    done = vallum("solve", spec, "--start", write(table("abc"), "start.csv"), "--json", "-")
    assert done.returncode == 0
    assert done.stderr.count("the start breaks") == 1
    assert "start.csv" in json.loads(done.stdout)["origin"]["files"]


def test_a_start_is_never_written_over(vallum, spec, tmp_path):
    vallum("solve", spec, "--json", "saved.json")
    saved = (tmp_path / "saved.json").read_text()
    assert vallum("solve", spec, "--start", "saved.json", "--json", "saved.json").returncode == 2
    assert (tmp_path / "saved.json").read_text() == saved


def test_a_missing_start_is_an_error(vallum, spec):
    done = vallum("solve", spec, "--start", "gone.csv")
    assert (done.returncode, "there is no such file" in done.stderr) == (2, True)
