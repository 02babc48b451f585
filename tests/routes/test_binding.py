import pytest

import phe_opt as phe
from tests.support.cases import changed, example, water


@pytest.mark.parametrize(
    ("name", "changes", "binding"),
    [
        ("crude-oil-cooler", {}, ("limits.excess_area",)),
        (
            "balanced-water",
            {
                "search.plates": ["P6"],
                "search.angles": [60],
                "search.passes": [[1, 1]],
                "hot.max_pressure_drop": 6e4,
                "limits.velocity.min": 0,
            },
            ("hot.max_pressure_drop",),
        ),
        ("ethanol-cooler-annual-cost", {}, ("limits.velocity.min",)),
    ],
)
def test_easing_the_binding_limit_gives_a_better_design(name, changes, binding):
    problem = changed(example(name), changes)
    result = phe.optimize(problem)
    assert result.binding == binding
    (margin,) = (margin for margin in result.rating.margins if margin.limit in binding)
    eased = changed(problem, {margin.limit: margin.bound * (1.2 if margin.is_maximum else 0.8)})
    assert phe.optimize(eased).objective_value < result.objective_value


def test_no_limit_binds_where_cost_alone_decides():
    result = phe.optimize(
        changed(
            example("ethanol-cooler-annual-cost"),
            {"limits.velocity.min": 0, "cost.electricity_price": "0.6 /kWh"},
        )
    )
    assert result.binding == ()
    assert "No limit" in phe.reports.datasheet(result)


def test_the_end_of_the_search_can_bind():
    result = phe.optimize(water(search={"plates": ["G125-L"], "plate_count": {"min": 99}}))
    assert result.binding == ("search.plate_count.min",)
