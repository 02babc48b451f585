import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import correlations
import phe_opt
from tests.support.cases import EXAMPLES


def test_a_first_run_says_so_and_a_changed_formula_is_never_served_from_the_cache(tmp_path, monkeypatch):
    for package in (phe_opt, correlations):
        folder = Path(package.__file__).parent
        shutil.copytree(folder, tmp_path / folder.name, ignore=shutil.ignore_patterns("__pycache__"))
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)

    def rate():
        unit = ["--plate", "P4", "--plates", "190", "--angle", "45", "--json"]
        arguments = [sys.executable, "-m", "phe_opt", "rate", EXAMPLES / "crude-oil-cooler.toml", *unit]
        finished = subprocess.run(arguments, cwd=tmp_path, capture_output=True, text=True, check=True)
        return json.loads(finished.stdout)["rating"]["hot"][
            "darcy_friction_factor"
        ], "Compiling" in finished.stderr

    friction, compiled = rate()
    assert compiled
    assert rate() == (friction, False)
    kumar = tmp_path / "correlations" / "kumar.py"
    kumar.write_text(
        kumar.read_text(encoding="utf-8").replace("return 4 * ", "return 8 * "), encoding="utf-8"
    )
    assert rate() == (pytest.approx(2 * friction), True)
