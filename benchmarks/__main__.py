"""Measures the chosen benchmarks and prints each beside its target, as a Markdown table."""

import argparse
import sys
from collections.abc import Sequence

from . import (
    adversaries,
    aviation,
    edits,
    event_trees,
    examples,
    export,
    fronts,
    location,
    overlap,
    protection,
    registers,
    roadmap,
    sizes,
    tables,
    trauma,
    trees,
)
from .contest import hold
from .harness import Benchmark, Measurement, measure
from .inputs import lacking

BENCHMARKS = [
    *adversaries.BENCHMARKS,
    *examples.BENCHMARKS,
    *event_trees.BENCHMARKS,
    *fronts.BENCHMARKS,
    *location.BENCHMARKS,
    *sizes.BENCHMARKS,
    *overlap.BENCHMARKS,
    *protection.BENCHMARKS,
    *roadmap.BENCHMARKS,
    *registers.BENCHMARKS,
    *tables.BENCHMARKS,
]
CONTESTS = [
    *adversaries.CONTESTS,
    *export.CONTESTS,
    *fronts.CONTESTS,
    *location.CONTESTS,
    *trauma.CONTESTS,
]

ROW = "| {:<20} | {:>8} | {:>8} | {:>7} | {:>8} | {:>8} | {:<7} |"


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help="a benchmark, or a group: border")
    parser.add_argument("--runs", type=int, default=3, help="runs to take the median of")
    parser.add_argument(
        "--time-limit",
        type=float,
        default=60,
        metavar="SECONDS",
        help="for each search of aviation, edits or trees",
    )
    arguments = parser.parse_args()
    if not 0 < arguments.time_limit < float("inf"):
        parser.error("--time-limit must be a positive number of seconds")
    if arguments.runs < 1:
        parser.error("--runs must be at least 1")
    limit = arguments.time_limit
    contests = [*CONTESTS, *trees.contests(limit), *edits.contests(limit)]
    known = [each.name for each in (*BENCHMARKS, *aviation.TRIALS, *contests)]
    for name in arguments.names:
        if not any(_is_named(each, [name]) for each in known):
            parser.error(f"no benchmark is called {name!r}; there are {', '.join(known)}")
    names = arguments.names or known

    all_met = True
    if chosen := [each for each in BENCHMARKS if _is_named(each.name, names)]:
        all_met &= _measure_all(chosen, arguments.runs)
    if trials := [each for each in aviation.TRIALS if _is_named(each.name, names)]:
        if chosen:
            print()
        all_met &= aviation.compare(trials, arguments.time_limit, arguments.runs)
    for contest in contests:
        if _is_named(contest.name, names):
            all_met &= hold(contest)
    return 0 if all_met else 1


def _measure_all(chosen: Sequence[Benchmark], runs: int) -> bool:
    print(ROW.format("Benchmark", "Time", "CPU", "Target", "Memory", "Target", "Verdict"))
    print(ROW.format("-" * 20, "-------:", "-------:", "------:", "-------:", "-------:", "-" * 7))
    all_met = True
    skipped = {each.name: reason for each in chosen if (reason := lacking(each.data))}
    for benchmark in chosen:
        if benchmark.name in skipped:
            print(ROW.format(benchmark.name, "", "", "", "", "", "skipped"))
            continue
        measurement = measure(benchmark, runs)
        print(_row(benchmark, measurement), flush=True)
        if measurement.exit_code != 0:
            print(measurement.output, file=sys.stderr)
        all_met &= measurement.meets(benchmark)
    for name, reason in skipped.items():
        print(f"\n{name} was skipped: {reason}")
    return all_met


def _is_named(benchmark: str, names: Sequence[str]) -> bool:
    return benchmark in names or benchmark.partition("/")[0] in names


def _row(benchmark: Benchmark, measurement: Measurement) -> str:
    if measurement.exit_code != 0:
        verdict = f"exit {measurement.exit_code}"
    else:
        verdict = "met" if measurement.meets(benchmark) else "MISSED"
    return ROW.format(
        benchmark.name,
        f"{measurement.seconds:.2f} s",
        f"{measurement.cpu_seconds:.2f} s",
        f"{benchmark.seconds:g} s",
        f"{measurement.megabytes:.0f} MB",
        "" if benchmark.megabytes is None else f"{benchmark.megabytes:g} MB",
        verdict,
    )


if __name__ == "__main__":
    sys.exit(main())
