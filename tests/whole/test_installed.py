"""The demo, from a copy that was installed outside the checkout."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from app.records.outcomes import visit_outcome
from app.records.store import Store

ROOT = Path(__file__).parents[2]
PIP = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
OFFLINE = ["--no-deps", "--no-build-isolation", "--no-index"]
STEPS = {"1-patient", "2-connect", "3-check-signal", "4-calibrate", "4-verdict", "5-train", "6-summary", "7-history"}


def install(source, target):
    subprocess.run([*PIP, "install", *OFFLINE, "--target", target, source], check=True)
    return {path.relative_to(target) for path in target.rglob("*") if path.is_file()}


@pytest.mark.alone
@pytest.mark.timeout(600)
def test_the_wheel_has_every_asset_and_its_demo_triggers_the_device(tmp_path):
    subprocess.run([*PIP, "wheel", *OFFLINE, "--wheel-dir", tmp_path, ROOT], check=True)
    site = tmp_path / "site"
    files = install(next(tmp_path.glob("reachloop-*.whl")), site)
    assets = {path.relative_to(ROOT) for path in (ROOT / "assets").rglob("*.*") if path.suffix != ".pyc"}
    assert assets | {Path("assets/docs/therapist.md"), Path("assets/docs/pictures/5-train.png")} <= files

    command = [sys.executable, "-m", "app", "demo", "--headless", "--data-dir", "data", "--screenshots", "pictures"]
    outside = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(site)}}
    found = subprocess.check_output([sys.executable, "-c", "import app; print(app.__file__)"], text=True, **outside)
    assert Path(found.strip()).is_relative_to(site), "The checkout would run, not the installed copy."
    subprocess.run(command, check=True, **outside)
    assert {path.stem for path in (tmp_path / "pictures").iterdir()} == STEPS
    (visit,) = Store(tmp_path / "data").visits("Practice")
    assert visit.finished and visit.simulated and visit_outcome(visit).hits > 0


@pytest.mark.skipif(not (ROOT / ".git").exists() or not shutil.which("git"), reason="needs a git checkout")
def test_a_local_git_url_installs_the_command_and_its_assets(tmp_path):
    files = install(f"git+{ROOT.as_uri()}", tmp_path / "site")
    assert {Path("assets/style.qss"), Path("assets/docs/therapist.md")} <= files
    command = [sys.executable, next((tmp_path / "site" / "bin").glob("reachloop*")), "protocol", "grasp"]
    printed = subprocess.check_output(command, cwd=tmp_path, env=os.environ | {"PYTHONPATH": str(tmp_path / "site")})
    assert b"move" in printed
