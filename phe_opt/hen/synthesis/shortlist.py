"""The different networks that have been found, and the choice among them."""

import math
from collections import Counter
from collections.abc import Hashable

from phe_opt.hen.synthesis.drafts import Draft

_KEPT = 300
_WORTH_A_LOOK = 0.15  # how much dearer a simpler network may be


def _complexity(draft: Draft) -> int:
    return draft.unit_count + draft.extra_branches


def _matches(draft: Draft) -> Hashable:
    return frozenset(Counter((link.hot, link.cold) for link in draft.links).items()), draft.extra_branches


class Shortlist:
    def __init__(self) -> None:
        self._drafts: dict[Hashable, Draft] = {}
        self.least_cost = math.inf

    def __len__(self) -> int:
        return len(self._drafts)

    def add(self, draft: Draft) -> None:
        signature = draft.signature
        if signature not in self._drafts or draft.cost < self._drafts[signature].cost:
            self._drafts[signature] = draft
            self.least_cost = min(self.least_cost, draft.cost)
        if len(self._drafts) > 2 * _KEPT:
            self._drafts = {draft.signature: draft for draft in self.in_order_of_interest()[:_KEPT]}

    def cheapest_first(self) -> list[Draft]:
        return sorted(self._drafts.values(), key=lambda draft: draft.cost)

    def in_order_of_interest(self) -> list[Draft]:
        """The cheapest; then by turns one simpler than all cheaper ones, and one with other matches."""
        ranks: dict[int, float] = {}
        drafts, simplest, seen, simpler = self.cheapest_first(), math.inf, set[Hashable](), 0
        dearest = self.least_cost + _WORTH_A_LOOK * abs(self.least_cost)
        for place, draft in enumerate(drafts):
            if _complexity(draft) < simplest and draft.cost <= dearest:
                ranks[place], simplest, simpler = simpler - 0.5, _complexity(draft), simpler + 1
            else:
                ranks[place] = len(drafts) + place if _matches(draft) in seen else len(seen) - simpler + 1
            seen.add(_matches(draft))
        return [drafts[place] for place in sorted(ranks, key=ranks.__getitem__)]
