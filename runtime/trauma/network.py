"""A trauma network under one plan, as plain arrays that can be sent to another process."""

from dataclasses import dataclass

import numpy as np

from ...compiler.arrays import Floats, Ints
from ...compiler.ground.model import Model
from ...compiler.ir.spec import Quantity
from ...grammar.diagnostics import error

MINUTES_A_DAY = 24 * 60
MINUTES_A_YEAR = 365 * MINUTES_A_DAY
LOWEST_CENTRE = 4
"""Level 1 is the best trauma centre. Beyond this level is an ordinary hospital."""
MOST_PATIENTS = 2_000_000
"""In one replication, which holds about a kilobyte for each."""


@dataclass(frozen=True)
class Duration:
    """Minutes, from a normal distribution truncated at 0."""

    mean: float
    deviation: float


@dataclass(frozen=True, eq=False)
class Network:
    county_incidents: Floats
    """In a year."""
    unprevented_incidents: Floats
    """The same without prevention: the stream that every plan thins."""
    severity_share: Floats
    level_needed: Ints
    improvement_chance: Floats
    """By severity: the chance that a treatment leaves the injury one level milder."""
    transfers: bool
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


def network_at(model: Model, plan: Floats) -> Network:
    """The network that module `trauma` describes, once the plan's requests are carried out."""
    declared = _declarations(model)
    valuation = model.at(plan)

    def table(name: str) -> Floats:
        quantity = declared[name]
        return np.array(valuation.entries(quantity).values).reshape(model.data.shape(quantity))

    def integers(name: str) -> Ints:
        return np.rint(table(name)).astype(np.int64)

    def number(name: str) -> float:
        return valuation.value(declared[name])

    def duration(name: str) -> Duration:
        return Duration(number(f"{name}_time"), number(f"{name}_deviation"))

    unprevented = model.at(np.zeros(model.size)).entries(declared["county_incidents"]).values
    network = Network(
        county_incidents=table("county_incidents"),
        unprevented_incidents=np.array(unprevented),
        severity_share=table("severity_share"),
        level_needed=integers("level_needed"),
        improvement_chance=table("easing_chance"),
        transfers=bool(number("transfers")),
        depot_ambulances=integers("depot_ambulances"),
        hospital_level=integers("hospital_level"),
        hospital_beds=integers("hospital_beds"),
        treatment_factor=table("treatment_factor"),
        depot_county_miles=table("depot_miles"),
        county_hospital_miles=table("scene_miles"),
        depot_hospital_miles=table("return_miles"),
        hospital_hospital_miles=table("transfer_miles"),
        miles_an_hour=number("speed"),
        radius=number("search_radius"),
        busy_chance=number("busy_chance"),
        other_call_minutes=number("other_call_time"),
        call=duration("call"),
        preparation=duration("preparation"),
        carry=duration("scene"),
        treatment=duration("treatment"),
        warm_up_days=number("warm_up_days"),
        days=number("days_simulated"),
    )
    _check(network, declared)
    return network


def _declarations(model: Model) -> dict[str, Quantity]:
    """The module's own, whatever names the analyst has reused."""
    namespace = model.spec.namespace
    if namespace is None or "trauma" not in namespace.names.modules:
        raise error(
            "only a trauma network can be simulated, and this spec does not `use trauma`",
            hint="`vallum new trauma` copies an example that does",
        )
    own = namespace.names.modules["trauma"].own
    return {name: found for name, found in own.items() if isinstance(found, Quantity)}


def _check(network: Network, declared: dict[str, Quantity]) -> None:
    def require(holds: object, fault: str, name: str, hint: str) -> None:
        if not holds:
            raise error(f"the network cannot be simulated: {fault}", declared[name].span, hint=hint)

    patients = network.unprevented_incidents.sum() * network.window[1] / MINUTES_A_YEAR
    require(
        len(network.county_incidents),
        "it has no counties",
        "population",
        "give `County` records, or `load` it from a table",
    )
    require(
        network.depot_ambulances.any(),
        "it has no ambulances",
        "ambulances",
        "give at least one depot `ambulances` of 1 or more",
    )
    require(
        network.hospital_beds.any(),
        "it has no beds",
        "beds",
        "give at least one hospital `beds` of 1 or more",
    )
    require(
        network.busy_chance < 1,
        "every ambulance is always busy with other work",
        "busy_chance",
        "set `busy_chance` below 100%",
    )
    require(
        network.severity_share.any(),
        "no injury has a severity",
        "severity_share",
        "give at least one `severity_share` above 0",
    )
    require(
        patients <= MOST_PATIENTS,
        f"one run would have {patients:,.0f} patients, and the limit is {MOST_PATIENTS:,}",
        "days_simulated",
        "lower `days_simulated`, `warm_up_days` or `yearly_incidents`",
    )
