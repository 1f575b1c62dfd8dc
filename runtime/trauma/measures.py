"""The seven measures of Table 5.6 in Leonard's dissertation, and those of its section 5.5.4."""

from dataclasses import dataclass

import numpy as np

from ...compiler.arrays import Floats
from .history import History
from .network import Network


@dataclass(frozen=True)
class Measure:
    name: str
    description: str
    unit: str
    maximize: bool = False


MEASURES = (
    Measure("awaiting_hospital", "Patients not yet at a hospital, on average", "patients"),
    Measure("time_to_hospital", "Mean time from incident to first hospital", "min"),
    Measure("deadhead_time", "Driving without a patient, per ambulance", "min"),
    Measure("ambulances_in_service", "Ambulances on trauma calls, on average", "ambulances"),
    Measure("in_hospital", "Patients in a bed or waiting for one, on average", "patients"),
    Measure("lower_care", "Patients first taken below the level they need", "patients"),
    Measure("lower_care_share", "Share first taken below the level they need", "%"),
    Measure("response_time", "Mean time from the call until the ambulance arrives", "min"),
    Measure("queued_share", "Share of patients who queue for a bed", "%"),
    Measure("queue_wait", "Mean wait for a bed, of the patients who queue", "min"),
    Measure("transfers", "Moves from one hospital to another", "moves"),
    Measure("bed_utilisation", "Share of the beds in use, on average", "%"),
    Measure("fleet_utilisation", "Share of the ambulances on trauma calls, on average", "%"),
)


def measure(network: Network, history: History) -> Floats:
    """One value for each of `MEASURES`, over the days that follow the warm-up."""
    start, end = network.window
    patients, trips, stays = history

    def average_number(since: Floats, until: Floats) -> float:
        return float((until.clip(start, end) - since.clip(start, end)).sum() / (end - start))

    counted = patients.incident >= start
    count = max(int(counted.sum()), 1)
    lower_care = (patients.level > patients.level_needed)[counted].sum()
    empty_minutes = trips.empty_minutes[(trips.assigned >= start) & (trips.assigned < end)].sum()
    in_service = average_number(trips.assigned, trips.back)
    numbers = patients.number[counted]
    # A patient's later trips are transfers.
    carried, first = np.unique(trips.patient, return_index=True)
    responses = (trips.reached - trips.called)[first][np.isin(carried, numbers)]
    stayed = np.isin(stays.patient, numbers)
    waits = (stays.bedded - stays.arrived)[stayed]
    queued = len(np.unique(stays.patient[stayed][waits > 0]))
    return np.array(
        [
            average_number(patients.incident, patients.delivered),
            (patients.delivered - patients.incident)[counted].sum() / count,
            empty_minutes / network.depot_ambulances.sum(),
            in_service,
            average_number(stays.arrived, stays.left),
            lower_care,
            100 * lower_care / count,
            responses.sum() / count,
            100 * queued / count,
            waits.sum() / max(queued, 1),
            len(waits) - len(numbers),
            100 * average_number(stays.bedded, stays.left) / network.hospital_beds.sum(),
            100 * in_service / network.depot_ambulances.sum(),
        ]
    )
