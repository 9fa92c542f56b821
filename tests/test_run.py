import re
import runpy
import sys
import tomllib

import pytest

import run


@pytest.fixture
def handed_over(monkeypatch):
    calls = []
    monkeypatch.setattr(run, "install_pins", lambda group: None)
    monkeypatch.setattr(run, "missing_system_packages", lambda window: [])
    monkeypatch.setattr(run, "hand_over", lambda arguments: calls.append(arguments[3:]))
    return calls


def test_without_a_display_it_says_so_and_runs_the_headless_demo(handed_over, monkeypatch, capsys):
    monkeypatch.setattr(run, "has_display", lambda: False)
    run.main([])
    run.main(["inspect", "sim"])
    assert handed_over == [["demo", "--headless"], ["inspect", "sim"]]
    assert capsys.readouterr().err.count("no display") == 1


@pytest.mark.skipif(sys.platform != "linux", reason="Debian's packages")
def test_without_the_right_to_install_it_prints_the_one_command(monkeypatch):
    monkeypatch.setattr(run.os, "geteuid", lambda: 1000)
    monkeypatch.setattr(run.shutil, "which", lambda name: None)
    with pytest.raises(SystemExit, match=r"sudo sh -c .*apt-get install .* libegl1 libgl1'$"):
        run.install_system_packages(["libegl1", "libgl1"])


def test_the_pins_hold_every_dependency_and_no_address():
    wanted = tomllib.loads((run.ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    pins = (run.ROOT / ".pins" / "app.txt").read_text()
    assert {re.split("[<>=]", name)[0].lower() for name in wanted} <= set(re.findall(r"^([\w-]+)==", pins, re.M))
    assert "://" not in pins


@pytest.mark.parametrize(("debian", "cure"), [(False, "Debian or Ubuntu"), (True, "micromamba")])
def test_it_says_what_the_installer_needs_before_it_installs_anything(monkeypatch, capsys, debian, cure):
    monkeypatch.setattr(run, "is_debian", lambda: debian)
    monkeypatch.setattr(run.shutil, "which", lambda name: None)
    monkeypatch.setattr(run, "install_pins", pytest.fail)
    assert run.main(["package"]) == 2
    assert cure in capsys.readouterr().err


@pytest.mark.parametrize("path", ["", r"%USERPROFILE%\bin;", ";".join(rf"C:\tool{n}" for n in range(300))], ids=len)
def test_the_installer_adds_itself_to_the_path_once_and_leaves_it_as_it_was(path):
    edited = runpy.run_path(str(run.ROOT / ".ci" / "windows" / "user_path.py"))["edited"]
    ours = r"C:\Users\Jörg M\Reachloop\bin"
    installed = edited(edited(path, ours.upper(), add=True), ours, add=True)
    assert installed.startswith(path) and installed.endswith(ours) and installed.lower().count("reachloop") == 1
    assert edited(installed, ours, add=False) == path
