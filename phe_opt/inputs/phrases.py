"""Words with quantities in them, which can be shown in either system of units."""

from dataclasses import dataclass
from typing import TypeAlias

from phe_opt.inputs.kinds import Kind, UnitSystem
from phe_opt.inputs.quantities import show

Part: TypeAlias = str | tuple[float, Kind]


@dataclass(frozen=True, repr=False)
class Phrase:
    parts: tuple[Part, ...]

    def words(self, units: UnitSystem = "si") -> str:
        return "".join(part if isinstance(part, str) else show(*part, units, digits=5) for part in self.parts)

    def __repr__(self) -> str:
        return self.words()
