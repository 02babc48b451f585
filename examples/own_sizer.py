"""A sizer of your own in the evaluator: spiral exchangers that come in six standard sizes."""

from pathlib import Path

from phe_opt import hen
from phe_opt.sizing import Refusal, Request, SizedUnit

NETWORKS = Path(__file__).parent / "networks"
PRICES = {5: 3200, 10: 4600, 20: 6900, 40: 10_500, 80: 16_400, 120: 21_000}  # for a year, by m²; made up


def spiral(request: Request) -> SizedUnit | Refusal:
    coefficient = 1200 if request.hot.is_utility else 800
    needed = request.duty / (coefficient * request.mean_difference)
    for area, price in PRICES.items():
        if area >= needed:
            return SizedUnit(area, price, {"needed_m2": needed}, label=f"spiral {area}")
    return Refusal(f"it needs {needed:.0f} m², and the largest spiral has {max(PRICES)}")


case = hen.load(NETWORKS / "trivedi-7.toml")
evaluation = hen.evaluate(case, NETWORKS / "trivedi-7.published.json", sizer=spiral)
for unit in evaluation.units:
    print(f"{unit.name:5}{unit.duty / 1000:7.0f} kW   {unit.label}")
print(*evaluation.faults or [f"{evaluation.annual_cost:,.0f} a year"], sep="\n")
