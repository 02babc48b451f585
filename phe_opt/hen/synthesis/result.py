"""What synthesis gives, or raises."""

from dataclasses import dataclass
from typing import Any

from phe_opt.hen.case import Case
from phe_opt.hen.evaluation import Evaluation
from phe_opt.hen.targeting.unserved import Unserved
from phe_opt.inputs.kinds import UnitSystem
from phe_opt.inputs.phrases import Part, Phrase
from phe_opt.routes.diagnosis import InfeasibleError
from phe_opt.routes.result import TimeLimitError


@dataclass(frozen=True, repr=False)
class Synthesis(Evaluation):
    """The best network found, as the evaluator sees it, and the runners-up by rising cost.

    `stopped` is "finished", "converged", "budget", "time limit" or "interrupted". `bound` is -inf unless the
    method has one for its own superstructure. `sizings` counts the units that a sizer priced on the way.
    """

    method: str
    alternatives: tuple[Evaluation, ...]
    steps: tuple[Phrase, ...]
    stopped: str
    bound: float
    seconds: float
    moves: int
    sizings: int


class Failure(Exception):  # noqa: N818  (only its two kinds are raised)
    status: str

    def __init__(self, case: Case, parts: tuple[Part, ...] = (), unserved: tuple[Unserved, ...] = ()) -> None:
        self.case, self.unserved, self._parts = case, unserved, parts
        self.explanation = self.words()
        Exception.__init__(self, self.explanation)

    def words(self, units: UnitSystem = "si") -> str:
        sentences = (Phrase(self._parts).words(units), *(lack.words(units) for lack in self.unserved))
        return " ".join(f"{sentence.rstrip('.')}." for sentence in sentences if sentence)

    def __str__(self) -> str:
        return self.explanation

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.case, self._parts, self.unserved)


class NoNetworkError(Failure, InfeasibleError):
    """The case is sound, and no network can meet it. `unserved` has the loads that no utility can serve."""

    status = "infeasible"


class NotFoundError(Failure, TimeLimitError):
    """A method ended without a network, and without proof that there is none."""

    status = "unknown"
