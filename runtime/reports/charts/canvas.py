"""The look that all charts share, and their way from matplotlib into a page."""

import io
import re
import textwrap
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any
from xml.etree import ElementTree as ET

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch
from matplotlib.ticker import FuncFormatter, MaxNLocator
from matplotlib.typing import ColorType
from numpy.typing import ArrayLike

from ....compiler.amounts import brief, is_sign
from ..text import harmless

INK, MUTED, FAINT, PALE = "#1d2733", "#5d6b7a", "#b4bec9", "#eef1f5"
BLUE, ORANGE, RED = "#1f5f99", "#d9730d", "#b93a26"
SERIES = (BLUE, "#e69f00", "#2a9d78", "#c9609a", "#6cb8e6", "#c4501b", "#6a51a3", "#8a8f3c")
SHADES = LinearSegmentedColormap.from_list("shades", ["#d9e8f5", "#6ba3d0", "#16497a"])
WIDTH = 8.6
"""In inches, which the page shows at about their own size."""

_STYLE = {
    "svg.fonttype": "none",
    "text.parse_math": False,
    "font.size": 9,
    "text.color": INK,
    "axes.labelcolor": MUTED,
    "axes.edgecolor": FAINT,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.titlesize": 9.5,
    "axes.titlelocation": "left",
    "grid.color": "#e3e8ee",
    "xtick.color": FAINT,
    "ytick.color": FAINT,
    "xtick.labelcolor": MUTED,
    "ytick.labelcolor": MUTED,
    "legend.frameon": False,
}
_FONT = re.compile(r"font-family: [^;]*;? ?")
_LONG_DECIMALS = re.compile(r"(\.\d\d)\d+")
_GEOMETRY = ("d", "x", "y", "width", "height")


@dataclass(frozen=True)
class Drawing:
    figure: Figure
    caption: str
    """How to read it, and what it leaves out."""
    tips: Mapping[str, str] = field(default_factory=dict)
    """What to say of each link that the pointer rests on."""


@contextmanager
def house_style() -> Iterator[None]:
    """Draw within this, whatever the user's own settings of matplotlib are."""
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        # The browser sets the text, in fonts of its own.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


def sheet(height: float, width: float = WIDTH) -> Figure:
    return Figure(figsize=(width, height), layout="constrained")


def plot(height: float) -> tuple[Figure, Axes]:
    figure = sheet(height)
    return figure, figure.add_subplot()


def line_style(place: int) -> dict[str, Any]:
    """For one of several lines, which can then be told apart without colour too."""
    return {
        "color": (*SERIES, INK)[place % (len(SERIES) + 1)],
        "linestyle": ("-", "--", "-.", ":")[place % 4],
        "marker": "os^Dv<>PX*h"[place % 11],
        "markersize": 4.5,
    }


def clipped(text: str, most: int = 34) -> str:
    """Users' text, fit for a label."""
    text = re.sub("[\ufffe\uffff]", "\ufffd", harmless(text))  # XML cannot hold these two.
    return text if len(text) <= most else text[: most - 1] + "…"


def wrapped(text: str, width: int) -> str:
    return textwrap.fill(clipped(text, 3 * width), width)


def scale(axis: Axis, unit: str | None, name: str = "", ticks: int = 6) -> None:
    """Make an axis read in a unit."""
    axis.set_major_locator(MaxNLocator(ticks, steps=[1, 2, 2.5, 5, 10]))
    axis.set_major_formatter(FuncFormatter(lambda value, _: brief(round(value, 12), unit, 6)))
    axis.set_label_text(clipped(f"{name} ({unit})" if unit and not is_sign(unit) else name, 60))


def name_rows(axes: Axes, labels: Sequence[str], most: int = 34) -> None:
    """One row for each label, from the top down."""
    axes.set_yticks(range(len(labels)), [clipped(label, most) for label in labels], color=INK)
    axes.set_ylim(len(labels) - 0.5, -0.5)
    axes.tick_params(axis="y", length=0)
    axes.spines["left"].set_visible(False)


def arrow(
    axes: Axes, start: ArrayLike, end: ArrayLike, colour: ColorType, width: float, bend: float = 0
) -> None:
    """It stops short of the points that it joins. A bend keeps it off the one that returns."""
    ends = [tuple(np.asarray(each).tolist()) for each in (start, end)]
    patch = FancyArrowPatch(ends[0], ends[1], arrowstyle="-|>", shrinkA=7, shrinkB=8, color=colour)
    patch.set(connectionstyle=f"arc3,rad={bend}", mutation_scale=10 + 2 * width, linewidth=width)
    axes.add_artist(patch)


def inline_svg(drawing: Drawing, salt: str) -> str:
    """An element for an HTML page. `salt` makes its ids repeatable, and unlike its neighbours'."""
    written = io.StringIO()
    unsigned = dict.fromkeys(("Creator", "Date", "Format", "Type"))
    with matplotlib.rc_context({"svg.hashsalt": salt}):
        drawing.figure.savefig(written, format="svg", metadata=unsigned, transparent=True)
    root = ET.fromstring(written.getvalue())
    for element in list(root.iter()):
        _tidy(element, drawing.tips)
    width = float(root.attrib.pop("width").removesuffix("pt"))
    del root.attrib["height"]
    root.set("style", f"max-width:{width * 1.42:.0f}px")
    root.set("aria-label", drawing.caption)
    return ET.tostring(root, encoding="unicode")


def _tidy(element: ET.Element, tips: Mapping[str, str]) -> None:
    """Drop what HTML does not need, and what would clash between charts on one page."""
    element.tag = element.tag.rpartition("}")[2]
    element.attrib = {key.rpartition("}")[2]: value for key, value in element.attrib.items()}
    element.tail = None
    element[:] = [child for child in element if not child.tag.endswith("}style")]
    if element.tag != "text":
        element.text = None
    if element.tag == "g":
        element.attrib.pop("id", None)
    for key in _GEOMETRY:
        if key in element.attrib:
            element.set(key, _LONG_DECIMALS.sub(r"\1", " ".join(element.attrib[key].split())))
    if "style" in element.attrib:
        element.set("style", _FONT.sub("", element.attrib["style"]))
    if element.tag == "a":
        element.attrib.pop("target", None)
        ET.SubElement(element, "title").text = tips[element.attrib["href"]]
