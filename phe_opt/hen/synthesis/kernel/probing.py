"""A network at other values of its free variables, for an optimizer outside the kernel."""

from typing import NamedTuple

from phe_opt.compiling import kernel
from phe_opt.exchanger.packed import Records
from phe_opt.fluids.curve import Floats
from phe_opt.hen.synthesis.kernel import units
from phe_opt.hen.synthesis.kernel.annealing import Layouts
from phe_opt.hen.synthesis.kernel.merit import measure
from phe_opt.hen.synthesis.kernel.records import Plant, Tape
from phe_opt.hen.synthesis.kernel.taping import NOW, lay, take_off


class Probes(NamedTuple):
    """A row for each."""

    shifts: Floats  # of the variables
    units: Records
    ports: Records
    spares: Floats  # what each check has beyond its least


@kernel
def probe(plant: Plant, layouts: Layouts, marks: Records, tape: Tape, probes: Probes) -> tuple[int, int, int]:
    """Around the current layout. The last is left as the trial. It counts variables, amounts and checks."""
    trial, shape = layouts.trial, lay(plant, layouts.current, marks, tape)
    for row in range(len(probes.shifts)):
        units.copy(layouts.current, trial)
        lay(plant, trial, marks, tape)
        for amount in range(1, shape.amounts):
            for variable in range(shape.variables):
                tape.amounts[NOW, amount] += (
                    tape.amount_rates[amount, variable] * probes.shifts[row, variable]
                )
        measure(plant, trial, tape, shape)
        take_off(plant, trial, marks, tape, shape)
        for check in range(shape.checks):
            probes.spares[row, check] = tape.checks[check].difference - tape.checks[check].least
        for unit in range(trial.size[0]):
            probes.units[row, unit] = trial.units[unit]
            for side in range(2):
                probes.ports[row, unit, side] = trial.ports[unit, side]
    return shape.variables, shape.amounts, shape.checks
