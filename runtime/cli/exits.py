"""What a command's exit code means."""

from enum import IntEnum


class Exit(IntEnum):
    DONE = 0
    OWN_FAULT = 1
    BAD_INPUT = 2
    NO_SOLUTION = 3
    NO_PLAN_IN_TIME = 4
    INTERRUPTED = 130
