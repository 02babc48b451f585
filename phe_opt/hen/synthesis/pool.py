"""The best known network for each set of streams, and the cheapest whole that such parts make.

Good networks for many streams fall into parts that share none. So a gain in any part of any run is kept,
whatever became of the rest of that run.
"""

import numpy as np

from phe_opt.hen.synthesis.drafts import Draft, joined
from phe_opt.hen.synthesis.options import ANY_NUMBER

_KEPT = 1500
_MOST_NODES = 200


class Pool:
    def __init__(self, lines: int, most_units: int) -> None:
        self._lines, self._most_units = lines, most_units
        self._parts: dict[tuple[frozenset[int], int], tuple[float, int, Draft]] = {}

    def add(self, part: Draft) -> bool:
        """Whether it is the best for its streams."""
        cost, count = part.cost, part.unit_count
        key = frozenset(part.routes), count if self._most_units < ANY_NUMBER else 0
        is_best = key not in self._parts or cost < self._parts[key][0] - 1e-10 * abs(cost)
        # The parts that were seen last stand last, and the first make room.
        known = self._parts.pop(key, None)
        self._parts[key] = (cost, count, part) if is_best or not known else known
        if len(self._parts) > _KEPT:
            del self._parts[next(iter(self._parts))]
        return is_best

    def cheapest_whole(self, seconds: float | None) -> Draft | None:
        """By set partitioning."""
        from scipy.optimize import LinearConstraint, milp

        costs, counts, parts = zip(*self._parts.values(), strict=True)
        covers = np.zeros((self._lines, len(parts)))
        for column, part in enumerate(parts):
            covers[list(part.routes), column] = 1
        limits = [LinearConstraint(covers, 1, 1), LinearConstraint([counts], 0, self._most_units)]
        options = {"node_limit": _MOST_NODES, "mip_rel_gap": 1e-8, "presolve": False}
        scaled = 1e6 * np.array(costs) / (np.abs(costs).max() or 1.0)
        chosen = milp(
            scaled,
            constraints=limits,
            integrality=1,
            options=options | ({} if seconds is None else {"time_limit": seconds}),
        ).x
        return None if chosen is None else joined(parts[column] for column in np.flatnonzero(chosen > 0.5))
