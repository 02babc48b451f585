"""The answer of a route."""

from dataclasses import dataclass
from functools import cached_property

from phe_opt.exchanger.design import Design
from phe_opt.exchanger.problem import Problem
from phe_opt.exchanger.rating import Rating
from phe_opt.routes.binding import blocked_neighbours
from phe_opt.routes.trimming.census import Census, take_census


@dataclass(frozen=True)
class Result:
    """The best design with its rating. The status "optimal" means that no candidate is better.

    `alternatives` are the runners-up that `top` asked for. `binding` and `census` are worked out
    when first read, so that a caller in a loop does not pay for them.
    """

    status: str
    route: str
    rating: Rating
    alternatives: tuple[Rating, ...]

    @property
    def problem(self) -> Problem:
        return self.rating.problem

    @property
    def design(self) -> Design:
        return self.rating.design

    @property
    def objective(self) -> str:
        return self.problem.objective

    @property
    def objective_value(self) -> float:
        return self.rating.objective_value

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.rating.warnings

    @cached_property
    def binding(self) -> tuple[str, ...]:
        """The keys of the limits that rule out a better pack with a few plates fewer or more."""
        return tuple(
            dict.fromkeys(key for blocked in blocked_neighbours(self.rating) for key in blocked.limits)
        )

    @cached_property
    def census(self) -> Census:
        """How many candidates there are, how many each constraint removed, and how many are feasible."""
        return take_census(self.problem)

    def __str__(self) -> str:
        return f"{self.status} by {self.route}: {self.objective} {self.objective_value:.7g}\n{self.rating}"

    def __repr__(self) -> str:
        return f"<Result {self.status}: {self.design}; {self.objective} {self.objective_value:.7g}>"
