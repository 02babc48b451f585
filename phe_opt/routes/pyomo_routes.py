"""The Pyomo routes. Pyomo is imported only when one of them is used."""

import importlib
import math
import time
from typing import TYPE_CHECKING, NamedTuple

from phe_opt.exchanger.problem import Problem
from phe_opt.routes.algebraic.structure import structure_of
from phe_opt.routes.signature import Outcome, Settings, Statistics

if TYPE_CHECKING:
    from phe_opt.routes.algebraic.solvers import Solver
    from phe_opt.routes.algebraic.statement import Statement

DEFAULT_SOLVERS = {"minlp": "scip_direct", "milp": "highs", "rows": "highs"}


class Built(NamedTuple):
    statement: "Statement"
    seconds: float


def build(problem: Problem, route: str) -> Built | None:
    """A route's model, or None if no candidate can be built at all."""
    from pyomo.common.gc_manager import PauseGC

    state = importlib.import_module(f"phe_opt.routes.{route}").state
    start, structure = time.perf_counter(), structure_of(problem)
    if not structure.size():
        return None
    with PauseGC():  # collecting while a million small objects are made would take most of the time
        return Built(state(problem, structure), time.perf_counter() - start)


def find_solver(route: str, settings: Settings) -> "Solver":
    from phe_opt.routes.algebraic.solvers import Solver

    return Solver(settings.solver or DEFAULT_SOLVERS[route], settings.solver_options)


def prove(problem: Problem, built: Built, solver: "Solver", settings: Settings) -> Outcome:
    from pyomo.common.gc_manager import PauseGC

    from phe_opt.routes.algebraic.proof import Proof

    model, start = built.statement.model, time.perf_counter()
    proof = Proof(problem, built.statement, solver, settings.deadline)
    with PauseGC():
        finished = proof.run(settings.top)
    times = built.seconds, time.perf_counter() - start
    statistics = Statistics(
        solver.name, *times, model.nvariables(), model.nconstraints(), proof.nodes, proof.solves
    )
    # A proof closes the gap to within a solver's arithmetic, and the exact objective is then the bound.
    bound = proof.ranked[0].objective_value if finished and proof.ranked else proof.bound
    return Outcome(proof.ranked, finished, bound, statistics)


def solve(route: str, problem: Problem, settings: Settings) -> Outcome:
    solver = find_solver(route, settings)
    if built := build(problem, route):
        return prove(problem, built, solver, settings)
    return Outcome([], True, math.inf, Statistics(solver.name, 0.0, 0.0))
