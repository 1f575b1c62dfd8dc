"""Distances against vectors in space."""

import math

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

places = st.tuples(st.integers(-90, 90), st.integers(-180, 180))


@settings(max_examples=25)
@given(st.lists(places, min_size=1, max_size=5))
@example([(12, 0), (-12, 180), (8, -179), (-8, 1), (90, 0), (0, 180), (0, -180)])
def test_great_circles_match_the_angle_between_vectors(compute, sites):
    text = "use geo\n" + "".join(
        f"site s{k} {{ latitude: {north}, longitude: {east} }}\n"
        for k, (north, east) in enumerate(sites)
    )
    north, east = np.radians(sites).T
    points = np.c_[np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
    sines = np.linalg.norm(np.cross(points[:, None], points[None]), axis=2)
    angles = np.arctan2(sines, points @ points.T)

    miles, km = compute(text, "miles_apart", "km_apart")
    assert_allclose(miles, 3958.76 * angles, atol=1e-3)
    assert_allclose(km, 6371 * angles, rtol=2e-6, atol=1e-3)


def test_the_functions_need_no_coordinates_for_sites(compute):
    text = "use geo\nsite s\nlet flat = euclidean(1, -2, 4, 2)\nlet quarter = km(0, 30, 90, 0)"
    assert compute(text, "flat", "quarter") == pytest.approx([5, 6371 * math.pi / 2], rel=2e-6)
