"""A directed graph, drawn in layers, with the arcs that a figure picks before and with the plan."""

from collections import defaultdict

import numpy as np
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch

from ..figures import entries_of
from .canvas import BLUE, FAINT, MUTED, ORANGE, Drawing, plot, wrapped
from .series import Series

_MOST_ARCS = 120
_MOST_NAMED = 30
_SWEEPS = 4

Arc = tuple[str, str]


def graph(series: Series) -> Drawing | None:
    result, about = series.result, series.about
    tails, heads = (entries_of(result.values[name]) for name in about.view_arguments)
    nodes = result.sets[result.figures[about.view_arguments[0]].member_of or ""]
    arcs = {key: (str(tails[key]), str(heads[key])) for key in tails if key in heads}
    before, after = entries_of(about.baseline), entries_of(result.values[series.name])
    marked = [key for key in arcs if key in before or key in after]
    near = {node for key in marked for node in arcs[key]}
    others = [key for key in arcs if key not in before and key not in after]
    others.sort(key=lambda key: -len(near.intersection(arcs[key])))
    drawn = [*others[: max(0, _MOST_ARCS - len(marked))], *marked[:_MOST_ARCS]]
    if not drawn:
        return None
    places = _layered([arcs[key] for key in drawn])
    named = places if len(places) <= _MOST_NAMED else near

    tallest = max(np.unique([x for x, _ in places.values()], return_counts=True)[1])
    figure, axes = plot(float(np.clip(1.2 + 0.8 * tallest, 2.4, 7)))
    for key in drawn:
        tail, head = (places[node] for node in arcs[key])
        # An arc that skips a layer, or turns back, bends away from the nodes between.
        bend = 0.0 if head[0] - tail[0] == 1 else -0.25 if tail[1] + head[1] >= 0 else 0.25
        marks = [(ORANGE, "--", bend + 0.12 * (key in after))] * (key in before)
        marks += [(BLUE, "-", bend)] * (key in after)
        for colour, style, curve in marks or [(FAINT, "-", bend)]:
            arrow = FancyArrowPatch(
                tail,
                head,
                arrowstyle="-|>",
                connectionstyle=f"arc3,rad={curve}",
                shrinkA=7,
                shrinkB=7,
            )
            arrow.set(
                color=colour, linestyle=style, linewidth=2 if marks else 0.9, mutation_scale=12
            )
            axes.add_patch(arrow)
    across, up = np.array(list(places.values())).T
    axes.scatter(across, up, 70, "white", edgecolors=MUTED, zorder=3)
    for node in (node for node in places if node in named):
        label, box = (
            wrapped(nodes.label(node), 14),
            {"fc": "white", "ec": "none", "alpha": 0.8, "pad": 1},
        )
        axes.annotate(
            label,
            places[node],
            (0, 8),
            textcoords="offset points",
            ha="center",
            va="bottom",
            bbox=box,
            size=8,
        )
    keys = [Line2D([], [], color=ORANGE, linestyle="--", lw=2, label="Before")] * bool(before)
    keys += [Line2D([], [], color=BLUE, lw=2, label="Plan")] * bool(after)
    figure.legend(handles=keys, loc="outside lower center", ncols=2)
    axes.margins(0.08, 0.2)
    axes.set_axis_off()
    caption = f"Each arrow is one {about.sets[0]}. Those in colour are taken."
    if len(drawn) < len(arcs):
        caption += f" Of {len(arcs):,}, the {len(drawn)} nearest to those are drawn."
    return Drawing(figure, caption)


def _layered(arcs: list[Arc]) -> dict[str, tuple[float, float]]:
    """Layers by longest path, ordered by neighbours' heights (Sugiyama and others, 1981)."""
    into: dict[str, list[str]] = {node: [] for arc in arcs for node in arc}
    out: dict[str, list[str]] = {node: [] for node in into}
    for tail, head in arcs:
        into[head].append(tail)
        out[tail].append(head)
    depths: dict[str, int] = {}
    waiting = {node: len(tails) for node, tails in into.items()}
    while waiting:
        # In a cycle no node is free, and the one that waits for the fewest goes first.
        node = min(waiting, key=lambda each: (waiting[each], -len(into[each])))
        del waiting[node]
        depths[node] = max((depths[tail] + 1 for tail in into[node] if tail in depths), default=0)
        for head in (head for head in out[node] if head in waiting):
            waiting[head] -= 1
    layers: defaultdict[int, list[str]] = defaultdict(list)
    for node, depth in depths.items():
        layers[depth].append(node)
    heights = dict.fromkeys(depths, 0.0)
    for _ in range(_SWEEPS):
        for layer in layers.values():
            layer.sort(
                key=lambda node: float(np.mean([heights[n] for n in into[node] + out[node]]))
            )
            heights |= {node: at - (len(layer) - 1) / 2 for at, node in enumerate(layer)}
    return {node: (float(depths[node]), -heights[node]) for node in depths}
