"""Starting the command, and solving the shipped examples."""

from .harness import CHECKOUT, Benchmark

PORTS = CHECKOUT / "specs" / "ports" / "plan.vlm"
BORDER = CHECKOUT / "specs" / "border" / "plan.vlm"
AVIATION = CHECKOUT / "specs" / "aviation" / "plan.vlm"
TRAUMA = CHECKOUT / "specs" / "trauma" / "plan.vlm"
AIMS = {"posture": "most_posture", "security": "most_security", "alarms": "fewest_alarms"}

BENCHMARKS = [
    Benchmark("help", ("--help",), seconds=0.3),
    Benchmark("ports", ("solve", PORTS), seconds=3),
    Benchmark("border/base", ("solve", BORDER), seconds=10),
    *(
        Benchmark(f"border/model{n}", ("solve", BORDER, "--scenario", f"model{n}"), seconds=10)
        for n in range(1, 9)
    ),
    Benchmark("border/compare", ("compare", BORDER), seconds=30),
    *(
        Benchmark(f"airports/{aim}", ("solve", AVIATION, "--scenario", scenario), seconds=60)
        for aim, scenario in AIMS.items()
    ),
    Benchmark("trauma", ("solve", TRAUMA), seconds=30),
]
