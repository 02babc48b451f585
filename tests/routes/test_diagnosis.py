"""What is said when nothing is feasible, checked by doing it."""

import pickle
import re

import numpy as np
import pytest

import phe_opt as phe
from tests.support import exhaustive
from tests.support.cases import CORRELATIONS, changed, example, random_problem, random_space, water


def refusal(problem):
    with pytest.raises(phe.InfeasibleError) as raised:
        phe.optimize(problem)
    return raised.value


def infeasible_problems(correlation, count):
    random = np.random.default_rng(CORRELATIONS.index(correlation))
    space = random_space(random, correlation, "standard")
    while count:
        problem = random_problem(random, space)
        if not exhaustive.ranked(problem)["area"].size:
            count -= 1
            yield problem


@pytest.mark.parametrize("correlation", CORRELATIONS)
def test_each_limit_that_would_do_alone_is_named_with_its_exact_threshold(correlation):
    for problem in infeasible_problems(correlation, 25):
        figures, met = exhaustive.evaluate(problem)
        expected = {}
        for key in (key for key in met if "." in key):
            others = np.all([meets for name, meets in met.items() if name != key], axis=0)
            values = figures[key][others & (figures[key] >= 0)]
            if values.size:
                expected[key] = values.min() if "max" in key else values.max()
        changes = [remedy.changes for remedy in refusal(problem).remedies if len(remedy.changes) == 1]
        assert {key: value for one in changes for key, value in one.items() if key in met} == pytest.approx(
            expected
        )


@pytest.mark.parametrize("correlation", CORRELATIONS)
def test_each_remedy_gives_its_design_and_works_as_printed(correlation):
    remedied = 0
    for problem in infeasible_problems(correlation, 25):
        for remedy in refusal(problem).remedies:
            assert phe.optimize(changed(problem, remedy.changes)).design == remedy.design
            for units in ("si", "us"):
                if typed := dict(re.findall(r"(?:raise|lower) (\S+) to (\S+ \S+)", remedy.words(units))):
                    remedied += phe.optimize(changed(problem, typed)).rating.feasible
    assert remedied > 25


def test_too_much_flow_for_one_frame_gets_the_fewest_frames_that_do():
    crude = example("crude-oil-cooler")
    problem = changed(changed(crude, {"cold.flow": None}), {"hot.flow": 1500})
    (frames,) = next(
        r.changes["search.frames"] for r in refusal(problem).remedies if "search.frames" in r.changes
    )
    assert frames > 2
    assert phe.optimize(changed(problem, {"search.frames": [frames]})).design.frames == frames
    assert phe.feasible_designs(changed(problem, {"search.frames": list(range(1, frames))})).empty


def test_two_limits_that_must_both_give_are_named_together():
    error = refusal(
        changed(example("balanced-water"), {"hot.max_pressure_drop": 100, "cold.max_pressure_drop": 100})
    )
    assert list(error.remedies[0].changes) == ["hot.max_pressure_drop", "cold.max_pressure_drop"]


@pytest.mark.parametrize(
    ("hot", "search", "words", "key"),
    [
        ({"outlet": 303.15}, {"passes": [[1, 2]]}, "cannot reach the temperatures", "search.passes"),
        (
            {},
            {"passes": [[2, 2]], "plate_count": {"min": 10, "step": 2}},
            "whole channels",
            "search.plate_count",
        ),
        ({}, {"plates": ["G15-S"], "passes": [[1, 1]]}, "too little area", "search.plates"),
    ],
)
def test_what_no_limit_can_mend_is_said(hot, search, words, key):
    error = refusal(water(hot, search=search))
    assert words in error.explanation
    assert any(key in remedy.changes for remedy in error.remedies)


def test_the_error_survives_a_trip_between_processes():
    error = refusal(example("too-tight"))
    assert pickle.loads(pickle.dumps(error)).explanation == str(error)
