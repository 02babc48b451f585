"""The entry to every route."""

from phe_opt.exchanger.problem import Problem, check_problem
from phe_opt.exchanger.rate import MODELS
from phe_opt.inputs.fields import read_choice, read_whole
from phe_opt.routes.diagnosis import InfeasibleError, diagnose
from phe_opt.routes.result import Result
from phe_opt.routes.trimming import route as trimming

ROUTES = {"trimming": trimming.solve}
_MOST_TOP = 1_000_000


def optimize(problem: Problem, route: str = "trimming", *, model: str = "lumped", top: int = 1) -> Result:
    """Find the best design in the problem's search space, and with `top` the next best too.

    Of two designs with the same objective, the one with less pumping power is the better.
    Raises InfeasibleError, which says what to change, when no design meets the limits.
    """
    check_problem(problem)
    route = read_choice(route, ROUTES, "route")
    read_choice(model, MODELS, "model")
    top = read_whole(top, 1, _MOST_TOP, "top")
    ratings = ROUTES[route](problem, top)
    if not ratings:
        raise InfeasibleError(diagnose(problem), route)
    return Result("optimal", route, ratings[0], tuple(ratings[1:]))
