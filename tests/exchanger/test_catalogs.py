import numpy as np
import pytest

import phe_opt as phe
from tests.support.cases import changed, water

HEADER = (
    "name,length (m),width (m),port diameter (mm),gap (mm),thickness (mm),enlargement,conductivity (W/mK)"
)
ROW = "A,1.0,0.38,125,2.8,0.5,1.17,16"


def catalog(folder, text):
    (folder / "plates.csv").write_text(text, encoding="utf-8")
    return phe.load_catalog(folder / "plates.csv")


@pytest.mark.parametrize("fouling", [0, 5e-5])
@pytest.mark.parametrize("ntu", [0.5, 1, 2, 3, 4, 5, 6])
def test_the_defaults_give_water_a_sensible_unit(ntu, fouling):
    for flow in np.geomspace(0.1, 1000, 25):
        stream = {"flow": flow, "max_pressure_drop": "50 kPa", "fouling": fouling}
        rating = phe.optimize(water({**stream, "outlet": 353.15 - 60 * ntu / (1 + ntu)}, stream)).rating
        # Handbooks give 3,000 to 7,000 W/(m² K) for clean water, and port velocities up to about 6 m/s.
        assert 2000 < rating.overall_coefficient < 11_000
        assert rating.hot.port_velocity < 6.5
        assert rating.excess_area < 0.6
        assert rating.correction_factor > 0.9


def test_the_generic_catalog_is_labelled_in_the_datasheet():
    assert "no vendor's" in phe.reports.datasheet(phe.optimize(water()))


def test_optional_columns_limit_a_plate(tmp_path):
    limits = "max plates,angles,max pressure (barg),max temperature (°C)"
    plates = catalog(tmp_path, f"{HEADER},{limits}\n{ROW},40,27.5 63,10,110\nB{ROW[1:]},,,,\n")
    problem = water({"pressure": "9 barg"}, search={"catalog": plates})
    limited = phe.feasible_designs(problem).query("plate == 'A'")
    assert (limited["plates"].max(), set(limited["angle_deg"])) == (40, {27.5, 63})
    for change in ({"hot.pressure": "11 barg"}, {"hot.inlet": "111 degC", "hot.outlet": "80 degC"}):
        assert set(phe.feasible_designs(changed(problem, change))["plate"]) == {"B"}
        with pytest.raises(phe.InfeasibleError, match=r"rules out A: max_\w+ is .*, and the streams reach"):
            phe.optimize(changed(problem, {**change, "search.plates": ["A"]}))
    broken = phe.rate(changed(problem, {"hot.pressure": "11 barg"}), phe.Design("A", 41, 60)).violations
    assert [margin.limit for margin in broken] == [
        "catalog.max_plates",
        "catalog.angles",
        "catalog.max_pressure",
    ]
    with pytest.raises(phe.InputError, match=r"search\.angles: none of the plates"):
        changed(problem, {"search.plates": ["A"], "search.angles": [45]})


def test_catalogs_that_differ_in_one_plate_are_not_confused(tmp_path):
    areas = set()
    for length in ("0.9", "1.1"):
        plates = catalog(tmp_path, f"{HEADER}\n{ROW}\nB,{length}{ROW[5:]}\n")
        areas.add(phe.optimize(water(search={"catalog": plates, "plates": ["B"]})).rating.area)
    assert len(areas) == 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"{HEADER}\n{ROW.replace('125', '1250')}\n", "row 2: port_diameter: is more than the width"),
        (f"{HEADER}\n", "has no plates"),
        (f"{HEADER}\n{ROW}\n{ROW}\n", "2 plates named 'A'"),
        (f"{HEADER}\n{ROW.replace('2.8', '')}\n", "row 2: gap: is empty"),
        (f"{HEADER}\n\n{ROW.replace('2.8', '-2.8')}\n", "row 3: gap: must be above zero"),
        (f"{HEADER}\n{ROW.replace('2.8', '2,8')}\n", "row 2: has more cells"),
        (f"{HEADER.replace('gap (mm)', 'gap (m)')}\n{ROW}\n", "row 2: gap: must be between"),
        (f"{HEADER.replace(' (m)', '', 1)}\n{ROW}\n", "row 2: length: 1 has no unit"),
        (f"{HEADER.replace('enlargement', 'gap')}\n{ROW}\n", "two columns for gap"),
        (f"{HEADER.replace('enlargement', 'ratio')}\n{ROW}\n", "no column for enlargement"),
        (f"{HEADER},max temprature (C)\n{ROW},150\n", "Did you mean 'max_temperature'"),
        (f'{HEADER},angles\n{ROW},"27,5"\n', "angles: .* two ways"),
    ],
)
def test_a_bad_catalog_names_the_cell(tmp_path, text, message):
    with pytest.raises(phe.InputError, match=f"plates.csv.*{message}"):
        catalog(tmp_path, text)


def test_a_spare_column_is_passed_over_aloud(tmp_path):
    with pytest.warns(phe.InputWarning, match="not used: 'supplier'"):
        assert len(catalog(tmp_path, f"{HEADER},supplier\n{ROW},x\n").plates) == 1
