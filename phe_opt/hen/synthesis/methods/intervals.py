"""Linnhoff and Flower's method: match inside each temperature interval, pass the rest down, and merge."""

from phe_opt.hen.synthesis.classic.board import Board, Remnant
from phe_opt.hen.synthesis.classic.finish import finish
from phe_opt.hen.synthesis.classic.stages import (
    Stage,
    draft_from,
    largest_first,
    refuse_forbidden,
    refuse_past,
    stage_words,
)
from phe_opt.hen.synthesis.drafts import heat_of
from phe_opt.hen.synthesis.job import Job
from phe_opt.inputs import kinds

MOST_MEMBERS = 40


def design(job: Job) -> None:
    refuse_forbidden(job, "intervals")
    board, stages, passed_down = Board(job, job.targets), list[Stage](), dict[int, Remnant]()
    refuse_past(MOST_MEMBERS, board.remnants, "intervals")
    above = board.heats_above(board.remnants) if board.remnants else None
    for parts in () if above is None else board.parts(board.remnants, above[:, board.end_rungs(above)]):
        top, bottom = (
            max(board.shifted(part, False) for part in parts),
            min(board.shifted(part, True) for part in parts),
        )
        for part in (part for part in parts if part.is_hot):
            passed_down[part.line] = passed_down.get(part.line, part)._replace(end=part.end)
        # A hot stream gives its hottest heat, so all that it has is hot enough for this interval.
        own = largest_first(
            board, [*board.left(passed_down.values()), *(part for part in parts if not part.is_hot)]
        )
        for part, route in (stage for stage in own if stage.part.is_hot):
            passed_down[part.line] = part.cut(heat_of(route), at_cold_end=False)[1]
        job.say(
            "From a shifted ", (top, kinds.TEMPERATURE), " to ", (bottom, kinds.TEMPERATURE), ": ",
            *(stage_words(job, own) or ["no match"]), "; ",
            (sum(part.heat for part in board.left(passed_down.values())), kinds.DUTY), " passes down.",
        )  # fmt: skip
        stages += own
    finish(job, draft_from(board, stages), simplifies=True)
