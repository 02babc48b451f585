"""Files of each released format still open, and results keep every key with its meaning."""

import json
import shlex

import pytest

from tests.support.cases import ROOT

FOLDER = ROOT / "tests" / "samples" / "format-1"
COMMANDS = {
    "design.json": "design case.toml --top 2",
    "rate.json": "rate case.toml --plate V2 --plates 21 --angle 63 --passes 2/1 --frames 2",
    "design-by-rows.json": "design case.toml --route rows",
    "unknown.json": "design case.toml --route rows --time-limit 0",
    "compare.json": "compare case.toml --route trimming --route rows",
    "rate-by-channels.json": "rate fluids.toml --plate G65-L --plates 7 --angle 60 "
    "--model channels --volumes 4",
    "design-by-channels.json": "design fluids.toml --model channels",
    "infeasible.json": "design infeasible.toml",
    "hen-targets.json": "hen targets site.toml --scan",
    "hen-table.json": "hen targets streams.csv --matches",
    "hen-evaluate.json": "hen evaluate site.toml network.json --sizing shells",
    "hen-size.json": "hen size site.toml network.json",
    "hen-channels.json": "hen evaluate site.toml hen-size.json --check-channels",
    "hen-synthesize.json": "hen synthesize pair.toml --method enumerate --min-approach '10 K' --explain",
    "hen-flex.json": "hen flex pair.toml hen-synthesize.json --samples 3",
    "front.json": "front case.toml",
    "vary.json": "vary case.toml cold.max_pressure_drop --steps 2",
}
# Kept as keys, with values that may change.
WORDING = ("explanation", "text", "warnings", "steps")
WORK = (
    "time_s",
    "build_time_s",
    "solve_time_s",
    "variables",
    "constraints",
    "nodes",
    "solves",
    "simulations",
    "grid_error_K",
)


def assert_kept(old, new, place):
    if isinstance(old, dict):
        for key in old:
            assert key in new, f"{place}.{key}"
            if key not in WORDING + WORK:
                assert_kept(old[key], new[key], f"{place}.{key}")
    elif isinstance(old, list):
        for index, pair in enumerate(zip(old, new, strict=True)):
            assert_kept(*pair, f"{place}[{index}]")
    else:
        assert new == pytest.approx(old), place


@pytest.mark.parametrize("name", COMMANDS)
def test_format_1(command, monkeypatch, name):
    monkeypatch.chdir(FOLDER)
    printed = command(*shlex.split(COMMANDS[name]), "--json")[1]
    assert_kept(json.loads((FOLDER / name).read_text(encoding="utf-8")), json.loads(printed), name)


def test_a_result_of_format_1_is_a_network_file(command, monkeypatch):
    monkeypatch.chdir(FOLDER)
    printed = command("hen", "evaluate", "site.toml", "hen-size.json", "--json")[1]
    kept = json.loads((FOLDER / "hen-size.json").read_text(encoding="utf-8"))
    assert json.loads(printed)["annual_cost"] == pytest.approx(kept["annual_cost"])
