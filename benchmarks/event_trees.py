"""A made-up event tree of the size of Lunday, Sherali and Glickman's."""

from .harness import Benchmark
from .inputs import CASES

BENCHMARKS = [Benchmark("event_tree", ("solve", CASES / "event_tree" / "plan.vlm"), seconds=30)]
