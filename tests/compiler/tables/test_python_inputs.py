"""Values given from Python."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

SPEC = """
set Class = {low, high}
site north
site south
param budget default 0
param seen[Site, Class] default 0
param rank[Site]: Class default low
param miles[a in Site, b in Site] default 0
"""
SEEN = {("north", "low"): 1, ("north", "high"): 2, ("south", "high"): 4}
WIDE = pd.DataFrame({"high": [4, 2], "low": [0, 1]}, index=["south", "north"])
LONG = pd.DataFrame(
    [(*key, value) for key, value in SEEN.items()], columns=["Site", "class", "seen"]
)


@pytest.mark.parametrize(
    "value",
    [
        SEEN,
        {"north": {"low": True, "HIGH": "2"}, "south": {"low": 0, "high": np.int32(4)}},
        pd.Series(SEEN),
        pd.Series(SEEN).rename_axis(["site", "class"]).swaplevel(),
        WIDE,
        WIDE.astype("Int64"),
        WIDE.rename_axis("Site").reset_index(),
        WIDE.rename_axis("Site").T,
        LONG[["seen", "class", "Site"]],
        LONG.set_index("class"),
        xr.DataArray(WIDE, dims=["Site", "Class"]),
        xr.DataArray(WIDE, dims=["Site", "Class"]).T,
    ],
)
def test_every_form_gives_the_same_entries(load, value):
    assert load(SPEC, inputs={"seen": value})["seen"] == SEEN


@pytest.mark.parametrize("value", [90_000, "90k", "$90,000", np.float32(9e4), xr.DataArray(9e4)])
def test_one_value_fills_every_entry(load, value):
    loaded = load(SPEC, inputs={"budget": value, "seen": value})
    assert loaded["budget"] == {(): 9e4}
    assert list(loaded["seen"].values()) == [9e4] * 4


def test_members_are_values_by_name(load):
    assert load(SPEC, inputs={"rank": {"south": "high"}})["rank"] == {
        "north": "low",
        "south": "high",
    }
    assert set(load(SPEC, inputs={"rank": "high"})["rank"].values()) == {"high"}


@pytest.mark.parametrize("dimensions", [("b", "a"), ("Site_2", "Site")])
def test_a_set_that_indexes_twice_is_told_apart_by_name(load, dimensions):
    value = xr.DataArray([[5]], coords=list(zip(dimensions, (["north"], ["south"]), strict=True)))
    assert load(SPEC, inputs={"miles": value})["miles"] == {("south", "north"): 5}


def test_an_open_set_takes_its_members_from_inputs(load):
    loaded = load("param demand[Site]", inputs={"demand": {"z": 1, 7.0: 2}})
    assert list(loaded["demand"].items()) == [("z", 1), ("7", 2)]


@pytest.mark.parametrize(
    ("value", "words"),
    [
        ([1, 2], "which member"),
        (np.ones((2, 2)), "which member"),
        ({"north": 1}, "needs 2"),
        ({("north", "low"): {"x": 1}}, "needs 2"),
        ({("norht", "low"): 1}, "did you mean `north`"),
        ({("north", None): 1}, "empty key"),
        ({("north", "low"): "lots"}, "needs a number"),
        (1j, "needs a number"),
        (xr.DataArray(np.ones((2, 2)), dims=["Site", "Class"]), "no labels"),
        (xr.DataArray(WIDE, dims=["Site", "Kind"]), "`Kind`"),
        (LONG.rename(columns={"seen": "a"}).assign(b=1), "one column of values"),
    ],
)
def test_what_cannot_be_matched_is_refused(faults, value, words):
    assert words in str(faults(SPEC, inputs={"seen": value})[0])


@pytest.mark.parametrize(
    "value",
    [
        {("north", "low"): 1, ("south", "low"): float("nan")},
        {"south": {"low": None}},
        WIDE.replace(0, np.nan),
        WIDE.astype("Int64").replace(0, pd.NA),
        xr.DataArray(WIDE.replace(0, np.nan), dims=["Site", "Class"]),
    ],
)
def test_nan_is_an_error_that_names_its_entry(faults, value):
    (fault,) = faults(SPEC, inputs={"seen": value})
    assert "`seen[south, low]` is" in fault.message


def test_nan_is_an_error_for_a_single_value_and_for_a_member(faults):
    assert "`budget` is nan" in faults(SPEC, inputs={"budget": np.nan})[0].message
    assert "`rank[north]` is None" in faults(SPEC, inputs={"rank": {"north": None}})[0].message


def test_nan_may_stand_for_an_entry_that_does_not_exist(load, faults):
    spec = SPEC + "param trip[a in Site, b in Site where a != b]"
    trips = pd.DataFrame({"north": [np.nan, 2], "south": [1, np.nan]}, index=["north", "south"])
    assert load(spec, inputs={"trip": trips})["trip"] == {
        ("north", "south"): 1,
        ("south", "north"): 2,
    }
    (fault,) = faults(spec, inputs={"trip": trips.replace(2, np.nan)})
    assert "trip[south, north]" in fault.message
