"""The classic methods against their textbook examples, the energy targets and brute force."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest

import phe_opt as phe
from phe_opt import hen, reports
from phe_opt.hen.network import splits_on
from tests.support.networks import (
    FAR_UTILITIES,
    case_of,
    network_case,
    plain_cost,
    plain_targets,
    random_streams,
    stream,
    utility,
)

AT_THE_TARGET = ["pinch", "vertical", "intervals"]
PINCHED = [(170, 60, 3), (150, 30, 1.5), (20, 135, 2), (80, 140, 4)]
THRESHOLD = [(180, 60, 3), (140, 30, 1.5), (20, 135, 2), (80, 100, 4)]
THREE_PINCHES = [(195, 215, 1), (205, 185, 1), (155, 175, 1), (165, 145, 1), (115, 135, 1), (125, 95, 1)]


def design(case, method, **options):
    return hen.synthesize(case, method, **{"min_approach": case.min_approach, "time_limit": 600, **options})


def split_count(found):
    return sum(1 for path in found.network.paths.values() for _ in splits_on(path))


def assert_at_the_target(found):
    assert plain_cost(found.case, reports.as_json(found)) == pytest.approx(found.annual_cost, rel=1e-9)
    assert (found.hot_utility, found.cold_utility) == pytest.approx(plain_targets(found.case), abs=1.0)


@pytest.mark.parametrize(("name", "heating", "splits"), [("loop-breaking-4", 7.5e6, 0), ("tc3", 107.5e3, 1)])
def test_the_published_pinch_designs_have_seven_units(name, heating, splits):
    found = hen.synthesize(network_case(name), "pinch")
    assert (len(found.units), split_count(found), found.status) == (7, splits, "feasible")
    assert found.hot_utility == pytest.approx(heating)
    assert math.isnan(found.annual_cost)  # these cases have no cost laws


def test_loop_breaking_has_the_published_penalty():
    found = hen.synthesize(network_case("loop-breaking-4"), "pinch", relax=True)
    steps = [step.words() for step in found.steps]
    # Seven units among six streams and utilities have two independent loops, and their sum is a third.
    assert sum("of the 7-unit design" in step for step in steps) == 3
    assert any("Drop H1 to C1 (6500 kW)" in step and "penalty of 1625 kW" in step for step in steps)
    assert (len(found.units), found.hot_utility) == (6, pytest.approx(9.125e6))
    assert [len(other.units) for other in found.alternatives] == [7, 5]


def test_5sp1_has_exactly_the_five_published_networks():
    found = hen.synthesize(network_case("5sp1"), "enumerate")
    costs = [each.unit_cost for each in (found, *found.alternatives)]
    assert costs == pytest.approx([5312, 5321, 5378, 5564, 5594], rel=1e-3)
    assert hen.synthesize(network_case("5sp1"), "tree", min_approach=11.1).unit_cost == pytest.approx(
        costs[0]
    )


def every_tree(case):
    """The costs of a threshold problem's networks, from every set of pairs and every order."""
    heats = {each.name: each.heat for each in case.streams}
    hots, colds = ([each.name for each in case.streams if each.is_hot == side] for side in (True, False))
    heats["CU"] = sum(map(heats.get, hots)) - sum(map(heats.get, colds))
    for pairs in itertools.combinations(itertools.product(hots, [*colds, "CU"]), len(heats) - 1):
        members = np.array([[name in pair for pair in pairs] for name in heats], float)
        duties, _, rank, _ = np.linalg.lstsq(members, list(heats.values()))
        if rank < len(pairs) or duties.min() < 1:
            continue
        units = [
            {"name": hot + cold, "hot": hot, "cold": cold, "duty_W": duty}
            for (hot, cold), duty in zip(pairs, duties, strict=True)
        ]
        orders = (
            itertools.permutations(hot + cold for hot, cold in pairs if name in (hot, cold))
            for name in (*hots, *colds)
        )
        for paths in itertools.product(*orders):
            try:
                yield plain_cost(
                    case, {"units": units, "paths": dict(zip((*hots, *colds), paths, strict=True))}
                )
            except AssertionError:
                continue


@pytest.mark.parametrize("seed", range(4))
def test_enumeration_equals_brute_force(seed):
    shift = np.random.default_rng(seed).uniform(-15, 15, 5).tolist()
    rows = [
        (260 + shift[0], 90, 4.1),
        (210 + shift[1], 70, 3.3),
        (60, 170 + shift[2], 2.9),
        (50, 140 + shift[3], 3.7),
    ]
    costs = sorted(every_tree(case := case_of(*rows)))
    found = design(case, "enumerate")
    assert len(costs) > 3
    assert [each.annual_cost for each in (found, *found.alternatives)] == pytest.approx(costs)
    assert design(case, "tree").annual_cost == pytest.approx(costs[0])


@pytest.mark.parametrize("method", AT_THE_TARGET)
@pytest.mark.parametrize("seed", range(25))
def test_a_random_design_meets_the_energy_target_before_any_evolution(method, seed):
    random = np.random.default_rng(seed)
    rows = random_streams(random, int(random.integers(1, 9)), latent=0.15 * (seed % 2))
    assert_at_the_target(design(case_of(*rows), method, evolve=False))


@pytest.mark.parametrize("method", AT_THE_TARGET)
@pytest.mark.parametrize(
    "rows", [PINCHED, THRESHOLD, THREE_PINCHES, [(140, 20, 20)]], ids=["pinch", "threshold", "three", "hot"]
)
def test_evolution_keeps_the_target_and_relaxing_may_leave_it(method, rows):
    case = case_of(*rows)
    plain, evolved, relaxed = (
        design(case, method, **options) for options in ({"evolve": False}, {}, {"relax": True})
    )
    assert_at_the_target(plain)
    assert_at_the_target(evolved)
    assert relaxed.annual_cost <= evolved.annual_cost * (1 + 1e-9) <= plain.annual_cost * (1 + 2e-9)
    assert len(relaxed.units) <= len(evolved.units) <= len(plain.units)


def test_the_vertical_design_has_the_target_area():
    case = case_of(*PINCHED, utilities=[utility("HU", "hot", 200, 200, 90), utility("CU", "cold", 5, 5, 9)])
    assert design(case, "vertical", evolve=False).area == pytest.approx(hen.targets(case).area, rel=1e-9)


@pytest.mark.parametrize("method", [*AT_THE_TARGET, "tree"])
def test_several_utilities_segments_and_a_soft_stream(method):
    boiling = stream(20, 100, 1, name="feed"), stream(100, 100, 220, kind="cold", name="feed")
    utilities = [*FAR_UTILITIES, utility("LP", "hot", 125, 125, 40)]
    case = case_of(*PINCHED, *boiling, stream(200, 50, 1, soft_target=True), utilities=utilities)
    found = design(case, method)
    assert found.feasible
    assert found.utilities["LP"] > 0
    assert method == "tree" or found.utility_cost == pytest.approx(found.targets.utility_cost, rel=1e-5)


def test_by_default_they_design_at_the_supertarget():
    case = network_case("zamora-5")
    assert hen.synthesize(case, "pinch", time_limit=600).hot_utility == pytest.approx(
        hen.scan(case).best.hot_utility
    )


def test_what_a_method_cannot_do_is_said():
    with pytest.raises(hen.NotFoundError, match="without a split"):
        design(network_case("tc3"), "enumerate")
    assert any(
        "more heating than the target" in each for each in design(network_case("tc3"), "tree").warnings
    )
    barred = replace(network_case("5sp1"), forbidden=[("H1", "C3")])
    with pytest.raises(phe.InputError, match="forbidden"):
        design(barred, "pinch")
    assert design(barred, "enumerate").unit_cost == pytest.approx(5378, rel=1e-3)
    with pytest.raises(phe.InputError, match="takes 12 streams"):
        design(network_case("bjork-15"), "enumerate")
    with pytest.raises(phe.InputError, match="relax: is for the methods pinch"):
        hen.synthesize(barred, relax=True)


@pytest.mark.parametrize("method", AT_THE_TARGET)
def test_with_no_time_there_is_still_an_energy_design(method):
    case = replace(network_case("trivedi-7"), utilities=FAR_UTILITIES, min_approach=13)
    assert_at_the_target(design(case, method, time_limit=0))


def test_with_no_time_the_tree_still_gives_a_network():
    found = design(network_case("bjork-15"), "tree", time_limit=0)
    assert (found.status, found.stopped) == ("feasible", "time limit")


def test_a_large_design_is_thinned_at_the_target():
    case = replace(network_case("aromatics-9"), min_approach=25)
    plain, evolved = design(case, "intervals", evolve=False), design(case, "intervals")
    assert any("small units are empty" in step.words() for step in evolved.steps)
    assert_at_the_target(evolved)
    assert len(evolved.units) < 0.7 * len(plain.units)


@pytest.mark.parametrize("method", AT_THE_TARGET)
@pytest.mark.parametrize("supply", [150, 160])
def test_steam_takes_over_where_the_oils_range_cannot_serve(method, supply):
    utilities = [*FAR_UTILITIES, utility("oil", "hot", 250, 150, 30)]
    found = design(case_of((supply, 220, 2), (40, 120, 5), utilities=utilities), method)
    assert {(unit.hot.name, unit.cold.name) for unit in found.units} == {("HU", "C1"), ("oil", "C2")}
    assert any("another takes a part" in warning for warning in found.warnings)


def test_the_tree_takes_approach_shares():
    case = network_case("tc3")
    shared = replace(case, streams=[replace(each, approach_share=10) for each in case.streams])
    assert design(shared, "tree").hot_utility == pytest.approx(design(case, "tree").hot_utility)
