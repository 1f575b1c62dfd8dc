"""Excel's own charts, which read the cells of a table and so follow any edit to them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ....compiler.amounts import Amount
from ..blocks import Table

_MOST_BARS, _MOST_CHARTS = 25, 3
_BEFORE, _PLAN = "#B4BEC9", "#1F5F99"
_WIDTH, _BAR, _MARGINS = 720, 22, 110


@dataclass(frozen=True)
class Placed:
    """A table, and where it was written."""

    table: Table
    sheet: str
    top: int = 0

    def header(self, column: int) -> list[str | int]:
        return [self.sheet, self.top, column]

    def body(self, column: int) -> list[str | int]:
        return [self.sheet, self.top + 1, column, self.top + len(self.table.rows), column]

    def has_numbers(self, column: int) -> bool:
        return any(isinstance(row[column], Amount) for row in self.table.rows)

    @property
    def is_before_and_after(self) -> bool:
        is_short = 1 < len(self.table.rows) <= _MOST_BARS
        fits = bool(self.table.figure) and list(self.table.headers[1:]) == ["Before", "Plan"]
        return fits and is_short and self.has_numbers(2)


def opening_charts(book: Any, placed: Placed, kind: str | None) -> list[Any]:
    """For the first table: a plan's costs, or the objectives of a study of this kind."""
    headers = placed.table.headers
    numeric = [
        at for at, name in enumerate(headers) if placed.has_numbers(at) and name != "Difference"
    ]
    if len(placed.table.rows) < 2 or not numeric:
        return []
    if kind in ("frontier", "sweep") and not placed.table.across:
        return [scatter_chart(book, placed, numeric[0], up) for up in numeric[1 : _MOST_CHARTS + 1]]
    if kind != "compare":
        numeric = [at for at in numeric if headers[at] in ("Cost", "Added cost")]
    shown = numeric[:_MOST_CHARTS] if len(placed.table.rows) <= _MOST_BARS else []
    return [bar_chart(book, placed, [at], placed.header(at)) for at in shown]


def bar_chart(book: Any, placed: Placed, columns: Sequence[int], title: list[str | int]) -> Any:
    """Titles and names are cells too, so that no text of the user's is read as a formula."""
    chart = book.add_chart({"type": "bar"})
    for column in columns:
        chart.add_series(
            {
                "name": placed.header(column),
                "categories": placed.body(0),
                "values": placed.body(column),
                "fill": {"color": _PLAN if column == columns[-1] else _BEFORE},
                "data_labels": {"value": True},
                "gap": 50,
            }
        )
    chart.set_y_axis({"reverse": True})
    chart.set_x_axis({"visible": False, "major_gridlines": {"visible": False}})
    chart.set_legend({"position": "bottom"} if len(columns) > 1 else {"none": True})
    return _finished(chart, title, _MARGINS + _BAR * len(columns) * len(placed.table.rows))


def scatter_chart(book: Any, placed: Placed, across: int, up: int) -> Any:
    chart = book.add_chart({"type": "scatter"})
    marker = {"type": "circle", "size": 7, "fill": {"color": _PLAN}, "border": {"none": True}}
    chart.add_series(
        {"categories": placed.body(across), "values": placed.body(up), "marker": marker}
    )
    chart.set_x_axis({"name": placed.header(across)})
    chart.set_legend({"none": True})
    return _finished(chart, placed.header(up), 320)


def _finished(chart: Any, title: list[str | int], height: int) -> Any:
    chart.set_title({"name": title, "name_font": {"size": 11}})
    chart.set_size({"width": _WIDTH, "height": height})
    return chart
