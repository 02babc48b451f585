"""From a classic method's proposal to its result."""

from phe_opt.hen.synthesis.classic.evolution import (
    SAME_USE,
    costed,
    energy_site,
    evolved,
    heating,
    keep,
    outcome_words,
)
from phe_opt.hen.synthesis.classic.loops import relaxations
from phe_opt.hen.synthesis.drafts import Draft
from phe_opt.hen.synthesis.job import Job
from phe_opt.hen.synthesis.optimizer import by_the_laws
from phe_opt.inputs import kinds
from phe_opt.inputs.quantities import show

_MOST_UNITS = 400  # that the optimizer is given


def _repaired(job: Job, proposed: Draft) -> Draft | None:
    job.say(
        "A utility's range or a curved stream brings a unit too close, so the optimizer moves the duties."
    )
    found = by_the_laws(energy_site(job), proposed, job.random, job.halted)
    return found and costed(job, found)


def _relax(job: Job, draft: Draft) -> None:
    steps = list(relaxations(job, draft))
    kept = [found for each in (*(step.draft for step in steps), draft) if (found := keep(job, each))]
    if job.is_costed:
        job.ranking = []
        evolved(job, steps[-1].draft if steps else draft, keeps_energy=False)
    else:
        # With no costs to weigh, the result is the first step that costs energy, and the others are listed.
        first = next((step.draft.unit_count for step in steps if step.penalty), 0)
        job.ranking = sorted(kept, key=lambda each: (abs(each.unit_count - first), -each.unit_count))


def finish(job: Job, proposed: Draft, simplifies: bool) -> None:
    if len(proposed.links) > _MOST_UNITS:
        job.obstacle = f"Its design has {proposed.unit_count:,} units, and the most is {_MOST_UNITS}."
        return
    if not (draft := costed(job, proposed) or _repaired(job, proposed)):
        causes = "a heater or cooler sees its utility's whole range, and no approach may be zero"
        job.obstacle = f"Its design cannot be built: {causes}."
        return
    job.say("The design has ", *outcome_words(job, draft))
    keep(job, draft)
    if simplifies and job.options.evolve:
        draft = evolved(job, draft, keeps_energy=True)
    plant = job.site.plant
    if job.options.relax:
        _relax(job, draft)
    elif (more := heating(job, draft) - job.targets.hot_utility) > 10 * SAME_USE * plant.lines["heat"][
        : plant.streams
    ].sum():
        approach = show(job.targets.min_approach, kinds.TEMPERATURE_DIFFERENCE)
        job.warnings.append(
            f"this design needs {show(more, kinds.DUTY)} more heating than the target at {approach}"
        )
