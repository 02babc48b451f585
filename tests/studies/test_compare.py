import pytest

import phe_opt as phe
from phe_opt.routes.optimize import ROUTES
from tests.support.cases import changed, small


def test_a_row_for_each_case_and_route():
    cases = {"fine": small(), "tight": changed(small(), {"cold.max_pressure_drop": 5000})}
    table = phe.compare(cases).set_index(["case", "route"])
    assert table.loc["fine", "status"].to_dict() == dict.fromkeys(ROUTES, "optimal")
    assert table.loc["fine", "objective_value"].tolist() == pytest.approx([234.6533] * 4, abs=5e-5)
    assert set(table.loc["tight", "status"]) == {"infeasible"}
    assert table["agrees"].tolist() == [True] * 8
    assert table.loc[("fine", "rows"), ["variables", "constraints"]].tolist() == [2 * 2 * 4 * 51, 6]
    assert (table["solve_time_s"] > 0).all()


def test_a_route_that_cannot_finish_neither_agrees_nor_disagrees():
    table = phe.compare(changed(small(), {"model.correlation": "martin"}), time_limit=0)
    assert table["status"].tolist() == ["optimal", "refused", "unknown", "unknown"]
    assert table["agrees"].isna().tolist() == [False, True, True, True]
    assert "Martin" in table["reason"][1]
    labels = [text.get_text() for text in phe.reports.comparison_chart(table).axes[0].texts]
    assert "minlp: refused" in labels
    assert sum("not proven" in label for label in labels) == 2


@pytest.mark.parametrize("kept", [slice(1, 2), slice(0)])
def test_a_route_that_is_wrong_is_shown_to_disagree(monkeypatch, kept):
    def wrong(problem, settings):
        outcome = ROUTES["trimming"](problem, settings._replace(top=2))
        return outcome._replace(ratings=outcome.ratings[kept])

    monkeypatch.setitem(ROUTES, "rows", wrong)
    assert phe.compare(small(), ["trimming", "rows"])["agrees"].tolist() == [True, False]


@pytest.mark.parametrize("arguments", [("case.toml",), (small(), ["mip"]), (small(), [])])
def test_bad_arguments_are_refused(arguments):
    with pytest.raises(phe.InputError):
        phe.compare(*arguments)
