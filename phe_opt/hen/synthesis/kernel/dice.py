"""Random numbers by SplitMix64, whose whole state is one integer that the caller keeps."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from correlations.elementwise import jitable

Dice: TypeAlias = NDArray[np.uint64]

_STRIDE, _FIRST, _SECOND = map(np.uint64, (0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB))


def dice_from(random: np.random.Generator) -> Dice:
    return random.integers(2**63, size=1, dtype=np.uint64)


@jitable
def chance(dice: Dice) -> float:
    """Even between 0 and 1, and never either."""
    dice[0] += _STRIDE
    mixed = (dice[0] ^ (dice[0] >> np.uint64(30))) * _FIRST
    mixed = (mixed ^ (mixed >> np.uint64(27))) * _SECOND
    return (np.int64(mixed >> np.uint64(12)) + 0.5) / 2.0**52


@jitable
def below(dice: Dice, count: int) -> int:
    return int(chance(dice) * count)
