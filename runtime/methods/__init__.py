"""The methods. Each is imported only when it is chosen."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ..search.search import Method

METHODS = {
    "compact": "compact.Compact",
    "decompose": "decompose.Decompose",
    "swarm": "swarm.Swarm",
    "buckets": "buckets.Buckets",
    "bisect": "bisect.Bisect",
    "median": "median.Median",
    "global": "curved.Global",
    "expect": "expect.Expect",
    "greedy": "expect.Greedy",
    "lshaped": "expect.LShaped",
    "tails": "tails.Tails",
    "minimax": "minimax.Minimax",
}


def method_named(name: str) -> Method:
    module, _, kind = METHODS[name].partition(".")
    method: Method = getattr(import_module(f".{module}", __name__), kind)()
    return method
