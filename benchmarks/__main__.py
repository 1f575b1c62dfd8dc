"""Measures the chosen benchmarks and prints each beside its target, as a Markdown table."""

import argparse
import sys

from . import examples, overlap
from .harness import Benchmark, Measurement, measure

BENCHMARKS = [*examples.BENCHMARKS, *overlap.BENCHMARKS]

ROW = "| {:<16} | {:>8} | {:>7} | {:>8} | {:>8} | {:<7} |"


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help="a benchmark, or a group: border")
    parser.add_argument("--runs", type=int, default=3, help="runs to take the median of")
    arguments = parser.parse_args()
    if arguments.runs < 1:
        parser.error("--runs must be at least 1")
    for name in arguments.names:
        if not _named(name):
            known = ", ".join(benchmark.name for benchmark in BENCHMARKS)
            parser.error(f"no benchmark is called {name!r}; there are {known}")
    chosen = [benchmark for name in arguments.names for benchmark in _named(name)] or BENCHMARKS

    print(ROW.format("Benchmark", "Time", "Target", "Memory", "Target", "Verdict"))
    print(ROW.format("-" * 16, "-------:", "------:", "-------:", "-------:", "-" * 7))
    all_met = True
    for benchmark in chosen:
        measurement = measure(benchmark, arguments.runs)
        print(_row(benchmark, measurement), flush=True)
        if measurement.exit_code != 0:
            print(measurement.output, file=sys.stderr)
        all_met &= measurement.meets(benchmark)
    return 0 if all_met else 1


def _named(name: str) -> list[Benchmark]:
    return [each for each in BENCHMARKS if name in (each.name, each.name.partition("/")[0])]


def _row(benchmark: Benchmark, measurement: Measurement) -> str:
    if measurement.exit_code != 0:
        verdict = f"exit {measurement.exit_code}"
    else:
        verdict = "met" if measurement.meets(benchmark) else "MISSED"
    return ROW.format(
        benchmark.name,
        f"{measurement.seconds:.2f} s",
        f"{benchmark.seconds:g} s",
        f"{measurement.megabytes:.0f} MB",
        "" if benchmark.megabytes is None else f"{benchmark.megabytes:g} MB",
        verdict,
    )


if __name__ == "__main__":
    sys.exit(main())
