"""The linear program that sets the duties of many states at once."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from phe_opt.fluids.curve import Floats
from phe_opt.hen.flexibility.built_network import BuiltNetwork, States
from phe_opt.inputs.errors import SolverError

MISS_PRICE = 1e5
"""Of a watt by which a target is missed. Every other price must be far below it."""


class Terms(NamedTuple):
    """By state and unit. A unit's capacity is `capacity` + `slopes` @ duties, plus what it buys of `tiers`.

    Its duty is best at `setting` × that capacity + `wanted`, and each watt away from there costs `weight`.
    """

    capacity: Floats
    slopes: Floats
    tiers: Floats
    tier_prices: Floats
    setting: Floats
    wanted: Floats
    weight: Floats


def _by_state(blocks: Floats) -> sparse.csr_array:
    count = len(blocks)
    matrix = sparse.bsr_array((blocks, np.arange(count), np.arange(count + 1))).tocsr()
    matrix.eliminate_zeros()
    return matrix


def best_duties(network: BuiltNetwork, states: States, terms: Terms) -> Floats:
    """The variables: the duties, their two deviations, the tiers, and each stream's heat and two misses."""
    (count, units, tiers), streams, watts = terms.tiers.shape, len(network.lanes), network.duties.mean()
    each_unit, each_stream = sparse.eye_array(count * units), sparse.eye_array(count * streams)
    rows = sparse.block_array(
        [
            [
                each_unit - _by_state(terms.slopes),
                None,
                None,
                -sparse.kron(each_unit, np.ones((1, tiers))),
                None,
                None,
                None,
            ],
            [
                each_unit - _by_state(terms.setting[..., np.newaxis] * terms.slopes),
                each_unit,
                -each_unit,
                None,
                None,
                None,
                None,
            ],
            [
                sparse.kron(sparse.eye_array(count), network.members),
                None,
                None,
                None,
                -each_stream,
                each_stream,
                -each_stream,
            ],
        ],
        format="csr",
    )
    least, most = network.needs(states) / watts
    columns: list[tuple[Any, Any, Any]] = [
        (0.0, 0.0 * terms.capacity, np.inf),
        *[(terms.weight, 0.0 * terms.capacity, np.inf)] * 2,
        (terms.tier_prices, 0.0, terms.tiers / watts),
        (0.0, least, most),
        (MISS_PRICE, 0.0 * most, np.inf),
        # No stream is driven past its target just to bring another nearer to its own.
        (1.01 * MISS_PRICE, 0.0 * most, np.inf),
    ]
    prices, *bounds = np.hstack([np.reshape(np.broadcast_arrays(*column), (3, -1)) for column in columns])
    wanted = np.append(terms.setting * terms.capacity + terms.wanted, 0.0 * most) / watts
    size = count * units
    solved = linprog(
        prices, rows[:size], terms.capacity.ravel() / watts, rows[size:], wanted, np.transpose(bounds)
    )
    if not solved.success:
        raise SolverError(f"the bypasses could not be set: {solved.message}")
    return np.maximum(solved.x[:size].reshape(count, units), 0.0) * watts
