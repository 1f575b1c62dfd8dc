"""Where patients are taken: Algorithm 3 of Leonard's dissertation, and its rule for transfers."""

import numpy as np

from ...compiler.arrays import Ints
from .network import LOWEST_CENTRE, Network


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
    levels = np.minimum(network.level_needed, LOWEST_CENTRE)
    return np.column_stack([nearest(level, any_centre) for level in levels])


def transfer_choices(network: Network, hospital: int, needed: int) -> list[int]:
    """The better centres in order of preference: those of the level needed, then the rest."""
    if not network.transfers:
        return []
    level = network.hospital_level
    better = np.flatnonzero((level < level[hospital]) & (network.hospital_beds > 0))
    order = np.lexsort((network.hospital_hospital_miles[hospital, better], level[better] > needed))
    choices: list[int] = better[order].tolist()
    return choices
