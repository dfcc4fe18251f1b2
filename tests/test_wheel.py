"""The built package, installed in a new environment outside the checkout."""

import json
import os
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


def run(*command, cwd):
    result = subprocess.run(list(map(str, command)), cwd=cwd, capture_output=True, encoding="utf-8")
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def test_the_wheel_made_from_the_source_distribution_does_the_main_job(tmp_path):
    run(sys.executable, "-m", "build", "--no-isolation", "--outdir", "dist", ROOT, cwd=tmp_path)
    (wheel,) = tmp_path.glob("dist/*.whl")
    run(sys.executable, "-m", "venv", "--without-pip", "env", cwd=tmp_path)
    paths = sysconfig.get_paths("venv", vars=dict.fromkeys(["base", "platbase"], tmp_path / "env"))
    scripts = Path(paths["scripts"])
    python = scripts / ("python.exe" if os.name == "nt" else "python")
    pip = (sys.executable, "-m", "pip", "--python", python)
    run(*pip, "install", "--no-deps", "--no-index", "--no-compile", wheel, cwd=tmp_path)
    # The dependencies are borrowed, so that the test needs no network. The checkout is not.
    (Path(paths["purelib"]) / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    work = tmp_path / "work"
    work.mkdir()

    def rbd(line):
        return run(scripts / "rbd", *line.split(), cwd=work)

    assert str(tmp_path) in run(python, "-c", "import rbd_cli; print(rbd_cli.__file__)", cwd=work)
    table = json.loads(rbd("evaluate fuel_supply.yaml --months 6..36 --format json"))
    psf1 = next(scenario for scenario in table["scenarios"] if scenario["name"] == "psf1")
    assert psf1["reliability"] == pytest.approx(
        [0.958, 0.909, 0.856, 0.801, 0.745, 0.688], abs=1e-3
    )
    assert "0.06272" in rbd("heart --task E --psf inexperience=0.9 --psf stress=0.4")
    rbd("init plant.yaml")
    rbd("examples expert_survey.yaml")
    assert "passed" in rbd("check expert_survey.yaml")
    rbd("report plant.yaml -o report.html")
    assert "<svg" in (work / "report.html").read_text(encoding="utf-8")
