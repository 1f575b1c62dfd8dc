"""How a plan fares: the range of each objective, and the rules that break."""

import numpy as np

from ....compiler.arrays import Floats
from ....compiler.ground.model import Model
from ....compiler.ir.expressions import Compare
from ....compiler.ir.spec import Constraint
from ...results.stress import Break, Faring, Margins, Rule, Spread
from ..recording.limits import index_of
from .appraisal import Appraiser
from .sampling import TAILS, Sample, chance_margin, mean_margin, quantile, quantile_margin


def faring_of(appraiser: Appraiser, sample: Sample) -> Faring:
    model, count = appraiser.stressed.model, len(sample)
    holds, goals = float(sample.holds.mean()), model.objectives
    likeliest_first = np.argsort(-sample.breaks, kind="stable")[: np.count_nonzero(sample.breaks)]
    return Faring(
        objectives={
            goal.name: _spread(sample.objectives[:, at], maximize=goal.maximize)
            for at, goal in enumerate(goals)
        },
        holds=holds,
        # What no guess can change is not in doubt.
        holds_margin=chance_margin(holds, count) if appraiser.watched else 0,
        breaks=[
            Break(
                **dict(rule_of(model, *appraiser.watched[at])),
                chance=(chance := sample.breaks[at] / count),
                margin=chance_margin(chance, count),
            )
            for at in likeliest_first
        ],
        draws=count,
    )


def rule_of(model: Model, rule: Constraint, row: int) -> Rule:
    return Rule(
        constraint=rule.name,
        index=index_of(model, rule, row),
        sets=[of.name for of in rule.domain.sets],
        relation=rule.body.relation if isinstance(rule.body, Compare) else None,
    )


def _spread(values: Floats, *, maximize: bool) -> Spread:
    levels = {"low": TAILS[0], "median": 0.5, "high": TAILS[1]}
    with np.errstate(invalid="ignore"):
        mean = values[0] if (values == values[0]).all() else values.mean()
    return Spread(
        mean=np.nan_to_num(mean, nan=np.inf, posinf=np.inf, neginf=-np.inf),
        **{name: quantile(values, level) for name, level in levels.items()},
        fails=(values == (-np.inf if maximize else np.inf)).mean(),
        margins=Margins(
            mean=mean_margin(values),
            **{name: quantile_margin(values, level) for name, level in levels.items()},
        ),
    )
