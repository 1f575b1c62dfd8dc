"""A made-up roadmap for two hundred sites over five years."""

from pathlib import Path

import numpy as np

from .harness import Benchmark

SITES, MEASURES, RISKS = 200, 8, 5


def write_roadmap(folder: Path) -> None:
    chance = np.random.default_rng(0)
    lines = [
        "use roadmap",
        "first_year = 2027",
        "years = 5",
        f"yearly_budget[t in Year] = {SITES * 150}k",
        "carry_over = 50%",
        "discount_rate = 5%",
        "minimize present_cost",
        *(f"risk r{r} {{ growth: {chance.integers(0, 15)}% }}" for r in range(RISKS)),
    ]
    for d in range(MEASURES):
        risks = sorted({d % RISKS, *chance.choice(RISKS, 2).tolist()})
        lines.append(
            f"measure m{d} {{ cost: {chance.integers(40, 350)}k,"
            f" detects: {chance.integers(30, 85)}%,"
            f" running_cost: {chance.integers(5, 40)}k, lead_time: {chance.integers(0, 3)},"
            f" mitigates: [{', '.join(f'r{r}' for r in risks)}] }}"
        )
    lines += ["requires[m3, m1] = yes", "requires[m6, m2] = yes"]
    for k in range(SITES):
        losses = (chance.lognormal(5.5, 0.8) * chance.lognormal(0, 0.6, RISKS)).round()
        exposure = ", ".join(f"r{r}: {loss:.0f}k" for r, loss in enumerate(losses))
        existing = f", existing: [m{chance.integers(MEASURES)}]" * (k % 4 == 0)
        lines.append(f"site s{k} {{ exposure: {{ {exposure} }}{existing} }}")
    (folder / "plan.vlm").write_text("\n".join(lines), encoding="utf-8")


BENCHMARKS = [
    Benchmark("roadmap", ("solve", "plan.vlm", "--gap", "0.01"), seconds=60, prepare=write_roadmap)
]
