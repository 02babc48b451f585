"""Nusselt numbers and friction factors, against ht, fluids and published values."""

import fluids
import ht
import numpy as np
import pytest

import correlations as c

# Every range limit, the floats beside it, and a spread between.
LIMITS = np.array([10, 15, 20, 40, 50, 100, 300, 400, 500, 2000.0])
REYNOLDS = np.concatenate(
    [LIMITS, np.nextafter(LIMITS, 0), np.nextafter(LIMITS, np.inf), np.geomspace(0.1, 1e5, 40)]
)


def each(function):
    return pytest.approx([function(reynolds) for reynolds in REYNOLDS], rel=1e-12)


@pytest.mark.parametrize("angle", [25, 30, 40, 45, 60])
def test_kumar_equals_ht_once_the_angle_is_converted(angle):
    assert c.kumar_nusselt(REYNOLDS, 4.2, angle) == each(lambda re: ht.Nu_plate_Kumar(re, 4.2, 90 - angle))
    assert c.kumar_friction(REYNOLDS, angle) == each(lambda re: fluids.friction_plate_Kumar(re, 90 - angle))


@pytest.mark.parametrize("angle", [10, 27.5, 45, 63, 80])
@pytest.mark.parametrize("form", ["VDI", "1999"])
def test_martin_equals_ht(angle, form):
    friction = getattr(fluids, f"friction_plate_Martin_{form}")
    assert c.martin_friction(REYNOLDS, angle, form == "1999") == each(lambda re: friction(re, angle))
    assert c.martin_nusselt(REYNOLDS, 4.2, angle, form == "1999") == each(
        lambda re: ht.Nu_plate_Martin(re, 4.2, angle, form)
    )


@pytest.mark.parametrize("angle", [30, 47, 60])
@pytest.mark.parametrize("enlargement", [1.0, 1.17, 1.5])
def test_muley_manglik_equals_ht(angle, enlargement):
    assert c.muley_manglik_nusselt(REYNOLDS, 4.2, angle, enlargement) == each(
        lambda re: ht.Nu_plate_Muley_Manglik(re, 4.2, angle, enlargement)
    )
    assert c.muley_manglik_friction(REYNOLDS, angle, enlargement) == each(
        lambda re: fluids.friction_plate_Muley_Manglik(re, angle, enlargement)
    )


def test_friction_is_darcy_not_fanning():
    # Kumar's table at 45 degrees: 1.441 / 2000^0.206 is the Fanning factor.
    assert c.kumar_friction(2000, 45) == pytest.approx(1.204237, abs=5e-7)
    assert c.kumar_friction(2000, 45) / 4 == pytest.approx(0.301059, abs=5e-7)


def test_a_larger_angle_is_a_harder_plate():
    # From Kumar's rows for 60 and 30 degrees on his axis, and from Martin's 1999 equations.
    angles = np.array([30.0, 60.0])
    assert c.kumar_nusselt(2000, 5, angles) == pytest.approx([38.43, 91.37], abs=0.005)
    assert c.martin_nusselt(2000, 5, angles, form_1999=True) == pytest.approx([42.74, 75.22], abs=0.005)


def test_muley_manglik_has_the_corrected_coefficient():
    # With the misprinted 10.51 this would be about 17.
    assert c.muley_manglik_nusselt(1488.03, 1.33, 30, 1.17) == pytest.approx(29.0456, abs=5e-5)


@pytest.mark.parametrize(
    ("angle", "below", "above"), [(26, 25, 30), (35, 30, 40), (44, 40, 45), (50, 45, 60)]
)
def test_kumar_interpolates_logarithms(angle, below, above):
    share = (angle - below) / (above - below)
    assert c.kumar_friction(REYNOLDS, angle) == each(
        lambda re: (
            fluids.friction_plate_Kumar(re, 90 - below) ** (1 - share)
            * fluids.friction_plate_Kumar(re, 90 - above) ** share
        )
    )


@pytest.mark.parametrize(("angle", "end"), [(10, 25), (75, 60)])
def test_kumar_uses_the_end_rows_beyond_its_table(angle, end):
    assert c.kumar_nusselt(REYNOLDS, 3, angle) == each(lambda re: ht.Nu_plate_Kumar(re, 3, 90 - end))


def test_a_power_law_limit_belongs_to_the_range_below():
    reynolds = np.array([4.0, 100.0, 100.5, 1000.0, 1e4])
    values = c.power_law(reynolds, [100, 1000], [2, 3, 5], [0.5, 1, 0.25])
    assert values == pytest.approx([4, 20, 301.5, 3000, 50])
    with pytest.raises(ValueError, match="one more coefficient"):
        c.power_law(10.0, [100], [2], [0.5])


CHEVRON = [
    lambda reynolds, angle: c.kumar_nusselt(reynolds, 5, angle),
    c.kumar_friction,
    lambda reynolds, angle: c.martin_nusselt(reynolds, 5, angle),
    c.martin_friction,
    lambda reynolds, angle: c.muley_manglik_nusselt(reynolds, 5, angle, 1.2),
    lambda reynolds, angle: c.muley_manglik_friction(reynolds, angle, 1.2),
]


@pytest.mark.parametrize("formula", CHEVRON)
@pytest.mark.parametrize("angle", [0.785, 120, np.nan, np.array([45, 1.047])])
def test_radians_and_other_non_angles_are_refused(formula, angle):
    with pytest.raises(ValueError, match="radians"):
        formula(2000.0, angle)


@pytest.mark.parametrize("formula", CHEVRON)
@pytest.mark.parametrize("reynolds", [0.0, -5.0, np.nan, np.inf])
def test_reynolds_must_be_positive_and_finite(formula, reynolds):
    with pytest.raises(ValueError, match="positive and finite"):
        formula(reynolds, 45.0)
