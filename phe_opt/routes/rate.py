"""The entry to the rating of a given unit, by either model."""

from collections.abc import Mapping
from typing import Any

from phe_opt.channels.rating import channel_rating
from phe_opt.channels.scales import Scales
from phe_opt.channels.trial import Trial
from phe_opt.channels.unit import Unit
from phe_opt.exchanger.design import Design
from phe_opt.exchanger.problem import Problem, check_problem
from phe_opt.exchanger.rate import check_channels, pressing_of, rate_lumped
from phe_opt.exchanger.rating import Rating
from phe_opt.inputs.errors import InputError, quoted
from phe_opt.inputs.fields import read_choice, read_whole

MODELS = ("lumped", "channels")


def rate(
    problem: Problem, design: Design | Mapping[str, Any], model: str = "lumped", *, volumes: int | None = None
) -> Rating:
    """Rate a unit from the problem's catalog, inside its search space or not.

    A unit that breaks a limit is still rated: see the rating's `violations`. The model "channels" follows
    each channel in so many `volumes`, by default 50 or more, and its rating also has `profiles`. It raises
    SolverError if it does not converge.
    """
    check_problem(problem)
    model = read_choice(model, MODELS, "model")
    if isinstance(design, Mapping):
        design = Design(**design)
    if not isinstance(design, Design):
        raise InputError(f"must be a Design, such as result.design, not {quoted(design)}", "design")
    if model == "lumped":
        if volumes is not None:
            raise InputError("the lumped model has none. Choose the model channels", "volumes")
        return rate_lumped(problem, design)
    pressing = pressing_of(problem, design)
    check_channels(design, nahes=False)
    unit = Unit(problem, Scales(problem), design, pressing)
    if volumes is not None:
        volumes = read_whole(volumes, 4, unit.most_volumes, "volumes")
    return channel_rating(Trial(unit, volumes))
