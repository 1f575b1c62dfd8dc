"""Where patients are taken: Algorithm 3 of Leonard's dissertation, and its rule for transfers."""

import numpy as np

from ...compiler.arrays import Ints
from .network import LOWEST_CENTRE, Network

SEVERITIES = range(1, LOWEST_CENTRE + 1)


def first_hospitals(network: Network) -> Ints:
    """By county and severity, the mildest last.

    The nearest centre within the radius that fits the injury; failing that the nearest centre
    within the radius; failing that the nearest hospital. One without beds takes nobody.
    """
    miles = np.where(network.hospital_beds > 0, network.county_hospital_miles, np.inf)

    def nearest(level: int, otherwise: Ints) -> Ints:
        fits = (miles <= network.radius) & (network.hospital_level <= level)
        return np.where(fits.any(axis=1), np.where(fits, miles, np.inf).argmin(axis=1), otherwise)

    any_centre = nearest(LOWEST_CENTRE, miles.argmin(axis=1))
    return np.column_stack([nearest(severity, any_centre) for severity in SEVERITIES])


def transfer_choices(network: Network, hospital: int, severity: int) -> list[int]:
    """The better centres in order of preference: those that fit the injury, then the rest."""
    level = network.hospital_level
    above = min(level[hospital], LOWEST_CENTRE + 1)
    better = np.flatnonzero((level < above) & (network.hospital_beds > 0))
    order = np.lexsort(
        (network.hospital_hospital_miles[hospital, better], level[better] > severity)
    )
    choices: list[int] = better[order].tolist()
    return choices
