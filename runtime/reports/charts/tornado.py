"""The chart of a stress test: how far each guess alone moves an objective."""

from collections.abc import Iterator
from math import isfinite

from matplotlib.patches import Patch

from ....compiler.amounts import brief
from ...results.stress import Driver, Stress
from ..stress import guess_words, tornado_of
from ..wording import goal_noun
from .canvas import BLUE, INK, MUTED, ORANGE, Drawing, name_rows, plot, scale

_MOST_BARS = 15


def tornadoes(stress: Stress) -> Iterator[Drawing]:
    for name in stress.objectives:
        moving = [d for d in tornado_of(stress, name) if all(map(isfinite, d.objectives[name]))]
        if moving and isfinite(stress.plan.objectives[name]):
            yield _tornado(stress, name, moving)


def _tornado(stress: Stress, name: str, moving: list[Driver]) -> Drawing:
    drivers, centre = moving[:_MOST_BARS], stress.plan.objectives[name]
    figure, axes = plot(1.2 + 0.3 * len(drivers))
    for row, driver in enumerate(drivers):
        ends = zip(driver.objectives[name], (driver.low, driver.high), (BLUE, ORANGE), strict=True)
        # The longer first, in case both lie on one side.
        for end, value, colour in sorted(ends, key=lambda each: -abs(each[0] - centre)):
            axes.barh(row, end - centre, 0.62, left=centre, color=colour)
            right = end > centre or (end == centre and end == max(driver.objectives[name]))
            axes.annotate(
                brief(value, driver.unit),
                (end, row),
                (4 if right else -4, 0),
                textcoords="offset points",
                ha="left" if right else "right",
                va="center",
                color=MUTED,
            )
    axes.axvline(centre, color=INK, linewidth=1)
    axes.use_sticky_edges = False
    axes.margins(x=0.14)
    name_rows(axes, [guess_words(stress, each) for each in drivers], 64)
    scale(axes.xaxis, stress.plan.goals[name].unit, goal_noun(stress.plan, name))
    keys = [Patch(color=BLUE, label="Guess is low"), Patch(color=ORANGE, label="Guess is high")]
    figure.legend(handles=keys, loc="outside upper right", ncols=2)
    caption = (
        f"How {goal_noun(stress.plan, name)} moves as "
        "one guess goes from its 5th percentile to its 95th, while the "
        "others keep their values. The guess stands at each end of its bar."
    )
    if len(moving) > len(drivers):
        caption += f" Only the widest {len(drivers)} are drawn."
    return Drawing(figure, caption)
