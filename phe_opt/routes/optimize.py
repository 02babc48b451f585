"""The entry to every route."""

from phe_opt.exchanger.problem import Problem, check_problem
from phe_opt.exchanger.rate import MODELS
from phe_opt.inputs.errors import located
from phe_opt.inputs.fields import read_choice, read_whole
from phe_opt.routes.diagnosis import InfeasibleError, diagnose
from phe_opt.routes.result import Result
from phe_opt.routes.trimming import route as trimming

ROUTES = {"trimming": trimming.solve}


def optimize(problem: Problem, route: str = "trimming", *, model: str = "lumped", top: int = 1) -> Result:
    """Find the best design in the problem's search space, and with `top` the next best too.

    Of two designs with the same objective, the one with less pumping power is the better.
    Raises InfeasibleError, which says what to change, when no design meets the limits.
    """
    check_problem(problem)
    with located(key="route"):
        route = read_choice(route, tuple(ROUTES))
    with located(key="model"):
        read_choice(model, MODELS)
    with located(key="top"):
        top = read_whole(top, 1, 1_000_000)
    ratings = ROUTES[route](problem, top)
    if not ratings:
        raise InfeasibleError(diagnose(problem))
    return Result("optimal", route, ratings[0], tuple(ratings[1:]))
