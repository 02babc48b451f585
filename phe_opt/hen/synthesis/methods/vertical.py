"""Nishida's least-area network: the composite curves matched vertically, and then evolved."""

from phe_opt.hen.synthesis.classic.finish import finish
from phe_opt.hen.synthesis.classic.stages import Stage, board_for, draft_from, largest_first, stage_words
from phe_opt.hen.synthesis.drafts import Draft
from phe_opt.hen.synthesis.job import Job

MOST_MEMBERS = 40


def _proposal(job: Job) -> Draft:
    board, stages = board_for(job, "vertical", MOST_MEMBERS), list[Stage]()
    for number, parts in enumerate(board.slices(board.remnants), start=1):
        own = largest_first(board, parts)
        job.say(f"Slice {number} from the hot end: ", *stage_words(job, own), ".")
        stages += own
    return draft_from(board, stages)


def design(job: Job) -> None:
    finish(job, _proposal, simplifies=lambda _: True)
