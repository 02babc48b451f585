import json

import pytest

import phe_opt as phe
from tests.support.cases import EXAMPLES, example

OIL = EXAMPLES / "gear-oil-cooler.toml"
UNIT = ["--plate", "G125-S", "--plates", 13, "--angle", 45, "--passes", "2/3"]


def test_rate_gives_each_channels_profile_and_a_chart(command, tmp_path):
    chart = tmp_path / "pack.svg"
    status, printed, _ = command(
        "rate", OIL, *UNIT, "--model", "channels", "--volumes", 20, "--json", "--chart", chart
    )
    answer = json.loads(printed)
    channels = answer["profiles"]["channels"]
    assert (status, answer["model"], answer["feasible"]) == (0, "channels", False)
    assert [
        (channel["side"], channel["pass"], channel["upward"]) for channel in channels[:2] + channels[-2:]
    ] == [
        ("cold", 1, True),
        ("hot", 2, False),
        ("cold", 3, True),
        ("hot", 1, True),
    ]
    assert [len(channel["temperatures_K"]) for channel in channels] == [21] * 12
    assert [channels[place]["temperatures_K"][0] for place in (0, -1)] == pytest.approx([293.15, 368.15])
    assert "Gear oil cooler" in chart.read_text(encoding="utf-8")


def test_design_shows_its_margin_and_the_lumped_choice(command):
    answer = json.loads(command("design", OIL, "--model", "channels", "--json")[1])
    assert (answer["status"], answer["screen_margin"]) == ("feasible", pytest.approx(0.15))
    assert answer["lumped_choice"]["design"] == json.loads(command("design", OIL, "--json")[1])["design"]
    assert answer["lumped_choice"]["under_channel_model"]["feasible"] is False


def test_no_design_under_the_channel_model(command):
    status, printed, _ = command("design", EXAMPLES / "too-tight.toml", "--model", "channels")
    assert status == 1
    assert "none of the 158,200 candidates" in printed
    assert "raise cold.max_pressure_drop to 9.572 kPa" in printed


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--chart", "pack.png"], "Add --model channels"),
        (["--volumes", 9], "--volumes: the lumped model has none"),
    ],
)
def test_options_of_the_channel_model_need_it(command, options, message):
    status, _, errors = command("rate", OIL, *UNIT, *options)
    assert status == 2
    assert message in errors


def test_a_sweep_never_replaces_a_fluids_table(command, tmp_path):
    for name in ("gear-oil-cooler.toml", "gear-oil.csv", "water-cooler-services.csv"):
        (tmp_path / name).write_bytes((EXAMPLES / name).read_bytes())
    files = [tmp_path / OIL.name, tmp_path / "water-cooler-services.csv"]
    assert "is also an input" in command("sweep", *files, "--output", tmp_path / "gear-oil.csv")[2]


def test_a_lumped_rating_has_no_chart():
    with pytest.raises(phe.InputError, match="has no profiles"):
        phe.reports.profile_chart(phe.optimize(example("water-cooler")))
