"""A trauma network under one plan, as plain arrays that can be sent to another process."""

from dataclasses import dataclass

from ...compiler.arrays import Floats, Ints

MINUTES_A_DAY = 24 * 60
DAYS_A_YEAR = 365
LOWEST_CENTRE = 4
"""Level 1 is the best trauma centre, and severity 1 needs it. Above this is an ordinary hospital."""


@dataclass(frozen=True)
class Duration:
    """Minutes that are normally distributed, with negative draws left out."""

    mean: float
    deviation: float


@dataclass(frozen=True, eq=False)
class Network:
    county_incidents: Floats
    """In a year."""
    unprevented_incidents: Floats
    """The same without prevention: the stream that every plan thins."""
    severity_share: Floats
    improvement_chance: Floats
    """By severity: the chance that a treatment leaves the injury one level milder."""
    depot_ambulances: Ints
    hospital_level: Ints
    hospital_beds: Ints
    treatment_factor: Floats
    depot_county_miles: Floats
    county_hospital_miles: Floats
    depot_hospital_miles: Floats
    hospital_hospital_miles: Floats
    miles_an_hour: float
    radius: float
    """How many miles an ambulance will go to reach a trauma centre."""
    busy_chance: float
    """That an ambulance with no trauma patient is out on another kind of call."""
    other_call_minutes: float
    call: Duration
    preparation: Duration
    carry: Duration
    treatment: Duration
    warm_up_days: float
    days: float

    @property
    def window(self) -> tuple[float, float]:
        """The minutes at which measuring starts and ends."""
        return self.warm_up_days * MINUTES_A_DAY, (self.warm_up_days + self.days) * MINUTES_A_DAY
