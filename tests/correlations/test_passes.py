"""P-NTU and F, against ht and against a linear system built from the pack's sections."""

import math

import ht
import numpy as np
import pytest

from correlations import correction_factor, effectiveness, required_ntu

UNEQUAL = [(1, 2), (1, 3), (1, 4), (2, 3), (2, 4)]
PAIRS = [(1, 1), (2, 2), *UNEQUAL, *(pair[::-1] for pair in UNEQUAL)]


def by_sections(ntu, ratio, passes, other_passes, opposed, flipped):
    """P from the temperatures between passes, with each overlap of two passes an exchanger of its own."""
    sections = math.lcm(passes, other_passes)
    balance = np.eye(passes + other_passes + 2)
    local_ratio = ratio * passes / other_passes
    for section in range(sections):
        own, other = section * passes // sections, section * other_passes // sections
        other = other_passes - 1 - other if opposed else other
        local = (ht.P_NTU_Pp if (own + other + flipped) % 2 else ht.P_NTU_Pc)(ntu / passes, local_ratio)
        other += passes + 1
        balance[own + 1, [own, other]] -= passes / sections * np.array([1 - local, local])
        gain = local * local_ratio
        balance[other + 1, [other, own]] -= other_passes / sections * np.array([1 - gain, gain])
    return 1 - np.linalg.solve(balance, np.eye(len(balance))[0])[passes]


@pytest.mark.parametrize("pair", PAIRS)
def test_effectiveness_equals_ht(pair):
    random = np.random.default_rng(1)
    ntu, ratio = random.uniform(0.05, 8, 200), np.exp(random.uniform(-2.5, 2.5, 200))
    expected = [ht.temperature_effectiveness_plate(r, n, *pair) for r, n in zip(ratio, ntu, strict=True)]
    assert effectiveness(ntu, ratio, *pair) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("pair", [*PAIRS, (3, 3), (4, 4)])
@pytest.mark.parametrize(("ntu", "ratio"), [(0.7, 0.3), (3.0, 1.1), (2.0, 2.7)])
def test_each_formula_is_the_most_effective_orientation(pair, ntu, ratio):
    best = max(by_sections(ntu, ratio, *pair, opposed, flipped) for opposed in (0, 1) for flipped in (0, 1))
    assert effectiveness(ntu, ratio, *pair) == pytest.approx(best, rel=1e-12)


@pytest.mark.parametrize("pair", PAIRS)
def test_removable_singularities_are_passed_smoothly(pair):
    singular = pair[1] / pair[0]
    beside = [ht.temperature_effectiveness_plate(singular * (1 + step), 1.7, *pair) for step in (-1e-5, 1e-5)]
    ratios = singular * (1 + np.array([-1e-12, -2e-16, 0, 3e-16, 1e-12]))
    assert effectiveness(1.7, ratios, *pair) == pytest.approx(np.mean(beside), rel=1e-9)
    assert required_ntu(np.mean(beside), ratios, *pair) == pytest.approx(1.7, rel=1e-8)


@pytest.mark.parametrize("pair", PAIRS)
def test_extremes_neither_overflow_nor_divide_by_zero(pair):
    assert effectiveness(2.0, 0.0, *pair) == pytest.approx(1 - math.exp(-2))
    assert effectiveness(1e6, 1e6, *pair) == pytest.approx(1e-6)
    assert effectiveness(0.0, 1.0, *pair) == 0
    assert required_ntu(0.0, 1.0, *pair) == 0
    assert correction_factor(0.0, 1.0, *pair) == 1
    assert correction_factor(0.9, 0.0, *pair) == pytest.approx(1)


@pytest.mark.parametrize("pair", PAIRS)
def test_required_ntu_inverts_effectiveness_up_to_the_limit(pair):
    random = np.random.default_rng(2)
    ratio = np.exp(random.uniform(-5, 5, 20_000))
    ratio[:2000] = pair[1] / pair[0]
    limit = effectiveness(1e12, ratio, *pair)
    target = limit * (1 - 10 ** random.uniform(-9, 0, ratio.size))
    assert effectiveness(required_ntu(target, ratio, *pair), ratio, *pair) == pytest.approx(target, rel=1e-12)
    assert np.isinf(required_ntu(limit * (1 + 1e-9), ratio, *pair)).all()


def test_no_cap_near_balanced_flow():
    # P/(1 - P) at R = 1.
    assert required_ntu(0.95, np.array([1 - 1e-13, 1, 1 + 1e-13])) == pytest.approx(19, rel=1e-10)


def test_correction_of_one_against_two_passes_at_balanced_flow():
    # Counterflow needs NTU 1, and ht's formula for 1/2 reaches P = 0.5 at NTU 1/0.845508.
    assert correction_factor(0.5, 1.0, 1, 2) == pytest.approx(0.845508, abs=5e-7)
    assert correction_factor(0.666, 1.0, 1, 2) > 0
    assert correction_factor(0.667, 1.0, 1, 2) == 0


@pytest.mark.parametrize("pair", [(3, 4), (1, 5), (0, 0), (-1, 2)])
def test_passes_without_a_formula_are_refused(pair):
    with pytest.raises(ValueError, match="pass"):
        effectiveness(1.0, 1.0, *pair)
