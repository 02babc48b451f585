"""A line's temperature at a place."""

from phe_opt.compiling import inlined
from phe_opt.fluids.curve import Floats
from phe_opt.hen.synthesis.kernel.records import Line


@inlined
def temperature_at(line: Line, nodes: Floats, place: float) -> tuple[float, float]:
    """With its slope. Beyond its nodes a curve goes straight on."""
    if line.first_node == line.end_node:
        return line.supply + line.slope * place, line.slope
    low, high = line.first_node, line.end_node - 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if nodes[middle, 0] <= place else (low, middle)
    slope = (nodes[high, 1] - nodes[low, 1]) / (nodes[high, 0] - nodes[low, 0])
    return nodes[low, 1] + slope * (place - nodes[low, 0]), slope
