"""From a spec and a plan to the network that is simulated."""

import pytest

from support.binding import bind, to_plan
from vallum.grammar.diagnostics import SpecError
from vallum.runtime.trauma.engine import replicate
from vallum.runtime.trauma.network import Duration, network_at

MODULE = """
use trauma
budget = 1M
set Region = {north, south}
minimize request_spend
"""
STATE = (
    MODULE
    + """
yearly_incidents = 400
County hill { county_region: north, county_latitude: 1, county_longitude: 0, population: 3 }
County vale { county_region: south, county_latitude: 0, county_longitude: 0 }
Depot station { depot_county: hill, ambulances: 2 }
Hospital general { hospital_county: vale, trauma_level: 2, beds: 4 }
Hospital cottage { hospital_county: hill, beds: 1 }
Request raise { request_kind: upgrade, request_hospital: general, request_beds: 2 }
Request scanner { request_kind: equipment, request_hospital: cottage }
Request van { request_kind: ambulance, request_depot: station }
Request helmets { request_kind: prevention, request_region: north }
"""
)
DEGREE = 69.0934


def test_a_plan_changes_the_network():
    model = bind(STATE)
    funded = {("fund", request): 1 for request in ("raise", "scanner", "van", "helmets")}
    network = network_at(model, to_plan(model, funded))
    assert network.hospital_level.tolist() == [1, 5]
    assert network.hospital_beds.tolist() == [6, 1]
    assert network.depot_ambulances.tolist() == [3]
    assert network.treatment_factor == pytest.approx([1, 0.94])
    assert network.county_incidents == pytest.approx([267, 100])
    assert network.unprevented_incidents == pytest.approx([300, 100])
    assert network.depot_county_miles[0] == pytest.approx([0, DEGREE], abs=1e-3)
    assert network.depot_hospital_miles[0] == pytest.approx([DEGREE, 0], abs=1e-3)
    assert network.treatment == Duration(480, 60)


def test_the_analysts_own_names_do_not_hide_the_modules():
    model = bind(STATE + "param speed default 1")
    assert network_at(model, model.baseline).miles_an_hour == 45


def test_a_run_ends_though_no_hospital_fits_the_worst_injuries():
    model = bind(STATE, "easing_chance[1] = 0", "busy_chance = 0")
    *_, share = replicate(network_at(model, model.baseline), 1, 0)[:7]
    assert share == pytest.approx(75 + 25 / 4, abs=6)


@pytest.mark.parametrize(
    ("text", "settings", "fault"),
    [
        ("var x <= 1\nmaximize x", [], "does not `use trauma`"),
        (STATE, ["ambulances[station] = 0"], "no ambulances"),
        (STATE, ["beds[general] = 0", "beds[cottage] = 0"], "no beds"),
        (STATE, ["busy_chance = 1"], "always busy"),
        (STATE, [f"severity_share[{s}] = 0" for s in (1, 2, 3, 4)], "no injury has a severity"),
        (STATE, ["days_simulated = 1e9"], "the limit is 2,000,000"),
        (MODULE, [], "no counties"),
    ],
    ids=["module", "ambulances", "beds", "busy", "severities", "size", "counties"],
)
def test_what_cannot_be_simulated_is_refused(text, settings, fault):
    model = bind(text, *settings)
    with pytest.raises(SpecError, match=fault):
        network_at(model, model.baseline)
