"""The plate sizer as the cost model of other people's optimizers: how much heat is worth recovering?

Warm effluent preheats fresh water, and steam does the rest. No network object is needed.
"""

import pyomo.environ as pyo
from scipy.optimize import brute

from phe_opt.sizing import PlateUnits, Refusal, Request, Side, fit_cost_law

WATER = {"density": 990, "heat_capacity": 4180, "viscosity": 6e-4, "conductivity": 0.63}
RATE = 12 * 4180  # W/K, of each stream
EFFLUENT, FRESH, WANTED = 343.15, 288.15, 348.15  # K
STEAM = 0.06  # for a watt through a year
LEAST, MOST = 0.7 * RATE * (EFFLUENT - FRESH), 0.97 * RATE * (EFFLUENT - FRESH)
plates = PlateUnits()


def request(duty: float) -> Request:
    hot = Side(EFFLUENT, EFFLUENT - duty / RATE, fluid=WATER, fouling=1e-4)
    return Request(hot, Side(FRESH, FRESH + duty / RATE, fluid=WATER), duty)


def steam_cost(duty: float) -> float:
    return STEAM * (RATE * (WANTED - FRESH) - duty)


def real_cost(duty: float) -> float:
    unit = plates(request(duty))
    return float("inf") if isinstance(unit, Refusal) else unit.annual_cost + steam_cost(duty)


# SciPy calls the sizer itself. Plates come whole, so the cost has steps and a search must use no slope.
best = float(brute(lambda x: real_cost(x[0]), [(LEAST, MOST)], Ns=300, finish=None))
design = plates(request(best)).details["design"]
print(f"SciPy: recover {best / 1000:.0f} kW with {design}, for {real_cost(best):,.0f} a year")

# Pyomo needs equations, so it gets a law that is fitted to the sizer over the same range.
fit = fit_cost_law(plates, [request(LEAST + (MOST - LEAST) * step / 19) for step in range(20)])
model = pyo.ConcreteModel()
model.duty, model.area = pyo.Var(bounds=(LEAST, MOST)), pyo.Var(bounds=(1, 2000))
difference = EFFLUENT - FRESH - model.duty / RATE  # the same at both ends, since the rates are equal
model.transfer = pyo.Constraint(expr=model.area * difference >= model.duty / fit.overall_coefficient)
model.cost = pyo.Objective(expr=fit.law(model.area) + steam_cost(model.duty))
pyo.SolverFactory("scip_direct").solve(model, options={"display/verblevel": 0})
print(
    f"Pyomo: recover {model.duty.value / 1000:.0f} kW, for {model.cost():,.0f} a year by a law that is "
    f"within {fit.max_error:.0%}; the real unit makes it {real_cost(model.duty.value):,.0f}"
)
