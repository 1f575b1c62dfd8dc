"""The event tree of the paper's size among the known cases. Left out if `../shared` is absent."""

from .harness import CHECKOUT, Benchmark

SPEC = CHECKOUT.parent / "shared" / "cases" / "event_tree" / "paper_size" / "plan.vlm"

BENCHMARKS = [Benchmark("event_tree", ("solve", SPEC), seconds=30)] if SPEC.exists() else []
