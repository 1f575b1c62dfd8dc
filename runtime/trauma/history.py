"""What happened in one replication. Times are minutes from its start."""

from typing import NamedTuple

from ...compiler.arrays import Floats


class Trips(NamedTuple):
    """An ambulance's rounds from its depot to a patient, a hospital, and back."""

    patient: Floats
    depot: Floats
    hospital: Floats
    called: Floats
    assigned: Floats
    reached: Floats
    delivered: Floats
    back: Floats
    empty_minutes: Floats


class Stays(NamedTuple):
    """A patient's time in one hospital: in the queue from `arrived`, in a bed from `bedded`."""

    patient: Floats
    hospital: Floats
    arrived: Floats
    bedded: Floats
    left: Floats


class Patients(NamedTuple):
    number: Floats
    incident: Floats
    level_needed: Floats
    delivered: Floats
    """To the first hospital."""
    level: Floats
    """Of the first hospital."""


class History(NamedTuple):
    patients: Patients
    trips: Trips
    stays: Stays
