"""Fronts, against trying every plan."""

import itertools
import random

import pytest

from support.binding import bind
from support.seeds import for_seeds
from vallum import SpecError
from vallum.runtime.search.options import Options
from vallum.runtime.tasks.studies.frontier import frontier


def small_case(seed):
    """A spec with two or three objectives, some of them detection products, and its true front."""
    rng = random.Random(seed)
    names, lines, meanings = "abcdef", [], []
    for at in range(rng.choice([2, 3])):
        sign, numbers = rng.choice([1, -1]), [rng.randint(-2, 6) for _ in names]
        terms = [f"(1 - {abs(n) / 8} * {x})" for n, x in zip(numbers, names, strict=True)]
        linear = [f"{n} * {x}" for n, x in zip(numbers, names, strict=True)]
        formula = " * ".join(terms) if rng.random() < 0.3 else " + ".join(linear)
        lines.append(f"{'minimize' if sign > 0 else 'maximize'} goal{at}: {formula}")
        meanings.append((sign, formula))
    text = "\n".join(
        [*(f"var {x}: binary" for x in names), "constraint few: a + b + c + d + e + f <= 4", *lines]
    )
    plans = [
        dict(zip(names, p, strict=True)) for p in itertools.product((0, 1), repeat=6) if sum(p) <= 4
    ]
    images = {tuple(sign * eval(formula, plan) for sign, formula in meanings) for plan in plans}
    front = [
        z for z in images if not any(w != z and all(map(lambda p, q: p <= q, w, z)) for w in images)
    ]
    return text, sorted(tuple(s * v for (s, _), v in zip(meanings, z, strict=True)) for z in front)


def values(study):
    return sorted(tuple(point.objectives.values()) for point in study.points)


@pytest.mark.parametrize("workers", [1, 2])
@for_seeds(8)
def test_the_exact_front(workers, seed):
    text, front = small_case(seed)
    study = frontier(bind(text), None, Options(workers=workers))
    assert study.complete
    assert values(study) == front


@for_seeds(8)
def test_a_spread_holds_only_true_points_and_as_many_as_there_are(seed):
    text, front = small_case(seed)
    study = frontier(bind(text), 5, Options())
    assert len(set(values(study))) == len(study.points) == min(5, len(front))
    assert set(values(study)) <= set(front)
    assert not study.complete or len(front) <= 5


def test_a_point_that_no_weighting_reaches_is_the_compromise():
    text = """
        var a: binary
        var b: binary
        var c: binary
        constraint one: a + b + c == 1
        maximize first: 10 * a + 4 * b
        maximize second: 10 * c + 4 * b
    """
    study = frontier(bind(text), 3, Options())
    assert study.points[study.compromise].objectives == {"first": 4, "second": 4}


def test_a_continuous_front_is_spread_evenly_and_has_no_exact_form():
    text = "var x >= 0\nvar y >= 0\nconstraint shared: x + y <= 8\nmaximize x\nmaximize y"
    study = frontier(bind(text), 5, Options())
    assert [x for x, _ in values(study)] == pytest.approx([0, 2, 4, 6, 8])
    assert not study.complete
    with pytest.raises(SpecError, match="endlessly many"):
        frontier(bind(text), None, Options())


def test_no_plan_is_explained():
    text = "var x: binary\nconstraint never: x >= 2\nmaximize x\nminimize twice: 2 * x"
    [point] = frontier(bind(text), 5, Options()).points
    assert (point.status, point.conflict[0].constraint) == ("infeasible", "never")
