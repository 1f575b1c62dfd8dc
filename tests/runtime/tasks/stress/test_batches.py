"""Draws valued as a batch, against a model of its own for each draw."""

from textwrap import dedent

import numpy as np
import pytest

from support.generator import block_case, discrete_case, mixed_case
from support.seeds import for_seeds
from vallum import SpecError
from vallum.compiler.ground.lifting import LiftedEvaluator
from vallum.runtime.tasks.loading import load_model
from vallum.runtime.tasks.stress.appraisal import Appraiser, Stressed
from vallum.runtime.tasks.stress.doubts import read_doubts
from vallum.runtime.tasks.stress.guesses import Guesses

BASE = dedent("""
    set Item = {a, b, c}
    param worth[Item] >= 0
    worth[a] = uniform(1, 3)
    worth[b] = 2
    worth[c] = pert(1, 2, 6)
    var take[Item]: binary
    let total = sum(i in Item: worth[i] * take[i])
""")
PLAN = np.array([1.0, 0.0, 1.0])


def stressed(path, doubts=(), overrides=()):
    model = load_model(path, overrides=overrides)
    return Stressed(Guesses(model, read_doubts(model, doubts)))


def broken(appraiser, found):
    return [
        {appraiser.watched[at] for at in np.flatnonzero(row)} for row in found.broken[~found.void]
    ]


def agree(test, plan, count):
    """Whether it took the batched way, having shown that this gives what the other does."""
    draws = test.guesses.quantile(np.random.default_rng(1).random((count, len(test.guesses))))
    fast, slow = Appraiser(test, plan, checked=False), Appraiser(test, plan, batched=False)
    one, other = fast.at(draws), slow.at(draws)
    assert one.void.tolist() == other.void.tolist()
    assert one.objectives[~one.void] == pytest.approx(other.objectives[~one.void], rel=1e-7)
    assert broken(fast, one) == broken(slow, other)
    return fast.batched


@for_seeds(15)
def test_generated_specs(tmp_path_factory, seed):
    path = tmp_path_factory.mktemp("spec") / "plan.vlm"
    case = (discrete_case, block_case, mixed_case)[seed % 3](seed)
    path.write_text(f"param spare\nspare = 1\nconstraint kept: spare <= 1.1\n{case.text}")
    model, doubts = load_model(path), []
    for param in model.spec.params:
        try:
            read_doubts(model, [doubt := f"{param.name}=±30%"])
        except SpecError:
            continue
        doubts.append(doubt)
    test, random = stressed(path, doubts), np.random.default_rng(seed)
    plan = random.uniform(model.lower, model.upper)
    assert agree(test, np.where(model.integer, np.round(plan), plan), 4)


BATCHED = [
    "maximize g: sum(i in Item where worth[i] > 2.2: take[i])",
    "maximize g: max(i in Item where i != b and worth[i] < 2.9: worth[i] + take[i])",
    "param twice[i in Item] default 2 * worth[i]\ntwice[c] = 1\nmaximize g: twice[a] * twice[c]",
    "param price[Item]\nprice[i in Item] = worth[i] ^ 2\nmaximize g: price[a] + price[b] * total",
    "param p: probability default worth[a] / 2.5\nmaximize g: p * total",
    "param top >= worth[a]\ntop = 2.5\nmaximize g: top * total",
    (
        "maximize g: total - take[a] * tail_mean(90%, rate)\nparam rate\nrate = uniform(1, 2)"
        "\nconstraint c: rate * total <= quantile(90%, rate) * 4"
    ),
    "maximize g: sqrt(worth[c] - 2) + total",
    (
        "let run[i in Item] = worth[i] * take[i] + (if i == a then 0 else run[previous(i)] / 2)\n"
        "maximize g: run[c]"
    ),
    "constraint c[i in Item]: take[i] implies worth[i] >= 2 or total > 5\nmaximize total",
    (
        "random y = events(i in Item where worth[i] > 0: worth[i] * (1 - take[i] / 2), 3)\n"
        "minimize g: expected(y)"
    ),
]
ONE_BY_ONE = [
    "maximize g: total - quantile(90%, worth[b])",
    "random y = events(i in Item: worth[i], 3 - take[i])\nminimize g: tail_mean(90%, y)",
    (
        "adversary thief {\n  var x[Item]: binary\n  constraint one: sum(i in Item: x[i]) <= 1\n"
        "  maximize h: sum(i in Item: worth[i] * take[i] * x[i])\n}\nminimize g: thief"
    ),
]


@pytest.mark.parametrize("text", [*BATCHED, *ONE_BY_ONE])
def test_constructs(write, text):
    assert agree(stressed(write(BASE + text), ["worth[b]=±50%"]), PLAN, 12) == (text in BATCHED)


def test_a_later_scenario_or_override_has_the_last_word(write):
    path = write(
        BASE + "param price[Item]\nprice[Item] = worth[a]\nmaximize g: price[a] + price[c] * total"
    )
    assert agree(stressed(path, ["price[b]=±10%"], ["price[a]=7"]), PLAN, 6)
    assert not agree(stressed(path, [], ["price[a]=price[a]*2"]), PLAN, 6)


def test_a_circuit_that_is_wrong_is_not_believed(write, monkeypatch):
    forms = LiftedEvaluator.forms
    monkeypatch.setattr(LiftedEvaluator, "forms", lambda *given: forms(*given) * 1.01)
    appraiser = Appraiser(stressed(write(BASE + "maximize total")), PLAN)
    assert not appraiser.batched
    assert appraiser.at(np.array([[1.5, 4.0]])).objectives.tolist() == [[5.5]]
