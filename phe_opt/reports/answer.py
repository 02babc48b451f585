"""What a report can be made of."""

from typing import TypeAlias

from phe_opt.exchanger.rating import Rating
from phe_opt.inputs.errors import InputError
from phe_opt.routes.diagnosis import InfeasibleError
from phe_opt.routes.result import Result, TimeLimitError

Answer: TypeAlias = Result | Rating | InfeasibleError | TimeLimitError


def check_answer(answer: object) -> None:
    if not isinstance(answer, Answer):
        raise InputError(f"must be what `optimize` or `rate` gives, not a {type(answer).__name__}", "answer")
