from decimal import Decimal, localcontext

import numpy as np
import pytest

from correlations import lmtd


@pytest.mark.parametrize(
    ("temperatures", "difference"), [((80.1, 50.3, 20.3, 50.1), 30), ((65, 45, 22, 42), 23)]
)
def test_equal_and_almost_equal_ends_give_that_difference(temperatures, difference):
    assert lmtd(*temperatures) == pytest.approx(difference, rel=1e-14)


@pytest.mark.parametrize("gap", np.geomspace(1e-14, 1e8, 23))
def test_full_precision_at_any_gap(gap):
    with localcontext(prec=60):
        first, second = Decimal(10 + gap), Decimal(10)
        exact = float((first - second) / (first / second).ln())
    assert lmtd(10 + gap, 10.0, 0.0, 0.0) == pytest.approx(exact, rel=1e-14)
    assert lmtd(0.0, 0.0, -10 - gap, -10.0) == pytest.approx(exact, rel=1e-14)


@pytest.mark.parametrize(
    ("temperatures", "end"),
    [((60, 30, 35, 50), "hot outlet"), ((60, 40, 35, 65), "cold outlet"), ((60, 35, 35, 50), "hot outlet")],
)
def test_a_cross_is_named(temperatures, end):
    with pytest.raises(ValueError, match=f"temperature cross: the {end}"):
        lmtd(*temperatures)
