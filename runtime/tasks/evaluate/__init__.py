"""Reading a plan that someone else made, and judging it by the spec."""

from .judgement import judge
from .reading import PlanSource, read_plan
from .start import read_start

__all__ = ["PlanSource", "judge", "read_plan", "read_start"]
