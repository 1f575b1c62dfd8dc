"""SCIP on the model that Vallum exports, or GCG on that model with Vallum's blocks."""

import argparse
import json
import re
import subprocess
from pathlib import Path

_EXPORT_SECONDS = 120


def exported(arguments: argparse.Namespace, *options: str) -> bool:
    command = [arguments.vallum_python, "-m", "vallum", "export", arguments.spec]
    command += ["--scenario", arguments.scenario, *options]
    try:
        done = subprocess.run(command, capture_output=True, timeout=_EXPORT_SECONDS, check=False)
    except subprocess.TimeoutExpired:
        return False
    return done.returncode == 0


def solve(arguments: argparse.Namespace) -> dict[str, object]:
    if arguments.solver == "scip":
        from pyscipopt import Model

        options, files = ("-o", "compact.lp"), ["compact.lp"]
    else:
        from pygcgopt import Model

        options, files = ("--split", "split"), ["split/compact.lp", "split/compact.dec"]
    if not exported(arguments, *options):
        return {"objective": None, "why": "no export"}
    model = Model()
    model.hideOutput()
    for file in files:
        model.readProblem(file)
    # SCIP divides the gap by the lesser of objective and bound, and Vallum by the greater.
    model.setParam("limits/gap", arguments.gap / (1 - arguments.gap))
    model.setParam("limits/time", arguments.time_limit)
    model.optimize()
    value, bound = model.getPrimalbound(), model.getDualbound()
    if model.isInfinity(abs(value)):
        return {"objective": None}
    gap = abs(value - bound) / (max(abs(value), abs(bound)) or 1)
    return {
        "objective": value / _multiple(Path(files[0])),
        "gap": None if model.isInfinity(abs(bound)) else gap,
    }


def _multiple(path: Path) -> float:
    """A tiny objective is exported multiplied, as the file's first lines say."""
    with path.open(encoding="utf-8") as stream:
        said = re.search(r"objective is multiplied by ([\d.e+,]*\d)", stream.read(2000))
    return float(said[1].replace(",", "")) if said else 1.0


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("spec")
    parser.add_argument("--scenario", required=True)
    parser.add_argument("--solver", choices=["scip", "gcg"], required=True)
    parser.add_argument("--vallum-python", required=True)
    parser.add_argument("--gap", type=float, required=True)
    parser.add_argument("--time-limit", type=float, required=True)
    print(json.dumps(solve(parser.parse_args())))


if __name__ == "__main__":
    main()
