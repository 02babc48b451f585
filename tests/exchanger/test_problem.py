import pickle
from dataclasses import FrozenInstanceError, replace

import numpy as np
import pint
import pytest

import phe_opt as phe
from tests.support.cases import WATER, changed, example, water

# 10 kg/s cooled by 30 K warms 15 kg/s by 20 K.
TERMINALS = {
    "hot": {"flow": 10, "inlet": 353.15, "outlet": 323.15},
    "cold": {"flow": 15, "inlet": 273.15, "outlet": 293.15},
}


@pytest.mark.parametrize("side", ["hot", "cold"])
@pytest.mark.parametrize("name", ["flow", "inlet", "outlet"])
def test_any_one_value_comes_from_the_balance(side, name):
    problem = water(**{**TERMINALS, side: {**TERMINALS[side], name: None}})
    assert problem.duty == pytest.approx(10 * 4180 * 30)
    assert getattr(getattr(phe.optimize(problem).rating, side), name) == pytest.approx(TERMINALS[side][name])


@pytest.mark.parametrize(("flow", "warned"), [(15.14, False), (15.16, True), (14.26, True), (15.74, True)])
def test_a_mismatch_above_one_percent_is_a_warning_and_the_hot_duty_stands(flow, warned):
    result = phe.optimize(water(TERMINALS["hot"], {**TERMINALS["cold"], "flow": flow}))
    assert result.rating.duty == pytest.approx(1_254_000)
    assert any("hot side gives 1254 kW" in warning for warning in result.warnings) == warned


@pytest.mark.parametrize(
    ("hot", "cold", "message"),
    [
        ({}, {"flow": 15.76, "inlet": 273.15, "outlet": 293.15}, "balance is open"),
        ({}, {"flow": 2}, r"temperature cross: the cold outlet \(170 °C by the heat balance\)"),
        ({"outlet": "95 degF"}, {"inlet": "35 degC", "flow": 99}, "temperature cross"),
        ({"outlet": 353.15}, {}, "hot.outlet: .* must be below"),
        ({"outlet": None}, {"outlet": 280}, "cold.outlet: .* must be below"),
        ({}, {"flow": None, "outlet": 293.15}, "cold.outlet: .* must be below"),
        ({}, {"flow": 0.1, "inlet": None, "outlet": 300}, "cold.inlet: would be .* by the heat balance"),
        ({"flow": np.nan}, {}, "hot.flow: nan is not a finite number"),
        ({"flow": "10"}, {}, "hot.flow: 10 has no unit"),
        ({"flowrate": 10}, {}, "hot.flowrate: unknown key. Did you mean 'flow'"),
    ],
)
def test_unsound_streams_are_refused(hot, cold, message):
    with pytest.raises(phe.InputError, match=message):
        water(hot, cold)


def test_floats_text_and_pint_quantities_make_the_same_stream():
    quantity = pint.UnitRegistry().Quantity
    for flow, inlet in [
        (np.float32(11), 300),
        ("40 m3/h", "26.85 °C"),
        (quantity(40, "m**3/h"), quantity(80.33, "degF")),
    ]:
        stream = phe.Stream(flow=flow, inlet=inlet, fluid=WATER)
        assert (stream.flow, stream.inlet) == pytest.approx((11, 300))
        assert type(stream.flow) is float


def test_a_kinematic_viscosity_is_multiplied_by_the_density():
    assert phe.Fluid(**{**WATER, "viscosity": "2 cSt"}).viscosity == pytest.approx(2e-6 * 990)


def test_a_problem_is_frozen_and_travels():
    problem = example("ethanol-cooler")
    with pytest.raises(FrozenInstanceError):
        problem.objective = "annual"
    copy = pickle.loads(pickle.dumps(phe.optimize(problem))).problem
    assert (copy, hash(copy)) == (problem, hash(problem))
    assert phe.optimize(copy).design == phe.optimize(problem).design


def test_a_variant_is_checked_and_leaves_nothing_stale():
    problem = water()
    assert phe.optimize(changed(problem, {"hot.flow": 5})).rating.duty == pytest.approx(problem.duty / 2)
    with pytest.raises(phe.InputError, match="objective"):
        replace(problem, objective="weight")


def test_costs_follow_their_definitions():
    cost = {"fixed": 1000, "coefficient": 20, "exponent": 0.8, "area_unit": "ft2", "interest": 0, "years": 5}
    cost |= {"electricity_price": "0.2 /kWh", "operating_time": "8000 h", "pump_efficiency": "50 %"}
    rating = phe.rate(water(cost=cost), phe.Design("G125-M", 41, 45, frames=2))
    capital = 2 * (1000 + 20 * (41 * 1.0 * 0.38 * 1.17 / 0.3048**2) ** 0.8)
    kilowatts = (rating.hot.pressure_drop + rating.cold.pressure_drop) * 10 / 990 / 1000
    assert rating.capital_cost == pytest.approx(capital)
    assert rating.annual_cost == pytest.approx(capital / 5 + kilowatts / 0.5 * 8000 * 0.2)
