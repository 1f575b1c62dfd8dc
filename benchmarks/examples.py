"""Starting the command, and solving and stressing the shipped examples."""

from .harness import Benchmark
from .inputs import example

PORTS, BORDER, AVIATION, TRAUMA = map(example, ("ports", "border", "aviation", "trauma"))
AIMS = {"posture": "most_posture", "security": "most_security", "alarms": "fewest_alarms"}
DOUBTFUL = (
    "detects[canine]=uniform(45%, 75%)",
    "detects[radar]=pert(50%, 70%, 90%)",
    "cost[radar]=uniform(400k, 900k)",
)

BENCHMARKS = [
    Benchmark("help", ("--help",), seconds=0.3),
    Benchmark("ports/check", ("check", PORTS), seconds=0.45),
    Benchmark("ports/solve", ("solve", PORTS), seconds=0.6),
    Benchmark("ports/why", ("why", PORTS, "deploy[north, scanner]"), seconds=3),
    Benchmark("ports/worth", ("why", PORTS), seconds=3),
    Benchmark("ports/alternatives", ("solve", PORTS, "--alternatives", "5"), seconds=3),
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
    Benchmark("airports/front", ("frontier", AVIATION, "--scenario", "balanced"), seconds=120),
    Benchmark(
        "stress/ports", ("stress", PORTS, *(f"--set={each}" for each in DOUBTFUL)), seconds=10
    ),
    Benchmark("stress/airports", ("stress", AVIATION, "detects=±20%"), seconds=120),
    Benchmark("trauma", ("solve", TRAUMA), seconds=30),
]
