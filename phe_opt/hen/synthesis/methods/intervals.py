"""Linnhoff and Flower's method: match inside each temperature interval, pass the rest down, and merge."""

from phe_opt.hen.synthesis.classic.board import Remnant
from phe_opt.hen.synthesis.classic.finish import finish
from phe_opt.hen.synthesis.classic.stages import Stage, board_for, draft_from, largest_first, stage_words
from phe_opt.hen.synthesis.drafts import Draft, heat_of
from phe_opt.hen.synthesis.job import Job
from phe_opt.inputs import kinds

MOST_MEMBERS = 40


def _proposal(job: Job) -> Draft:
    board, stages = board_for(job, "intervals", MOST_MEMBERS), list[Stage]()
    to_give: dict[int, Remnant] = {}
    for parts in board.intervals(board.remnants):
        for part in (part for part in parts if part.is_hot):
            to_give[part.line] = to_give.get(part.line, part)._replace(end=part.end)
        # A hot stream gives its hottest heat first, so all that it has is hot enough for this interval.
        own = largest_first(
            board, board.left([*to_give.values(), *(part for part in parts if not part.is_hot)])
        )
        for part, route in (stage for stage in own if stage.part.is_hot):
            to_give[part.line] = part.cut(heat_of(route), at_cold_end=False)[1]
        rest = sum(part.heat for part in board.left(to_give.values())), kinds.DUTY
        job.say(
            *board.span_words(parts), ": ", *(stage_words(job, own) or ["no match"]), "; ", rest, " goes on."
        )
        stages += own
    return draft_from(board, stages)


def design(job: Job) -> None:
    finish(job, _proposal, simplifies=lambda _: True)
