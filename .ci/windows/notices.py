"""Gathers the licence of everything that the installer carries."""

import re
import shutil
import sys
from importlib.metadata import Distribution, distribution, distributions
from pathlib import Path

from runtime import ROOT, CondaPackage

LICENCE_FILE = re.compile(r"licen[cs]e|copying|notice", re.IGNORECASE)
KEPT_HERE = Path(__file__).with_name("licences")  # for packages that come without theirs
QT_LICENCES = [Path("/usr/share/common-licenses", name) for name in ("LGPL-3", "GPL-3")]
NSIS_LICENCE = Path("/usr/share/doc/nsis-common/copyright")

INTRODUCTION = """\
Reachloop is under the MIT licence. It comes with the work of others, listed below.
The licence of each is in the folder of its name.

Qt, PySide6 and Shiboken6 {qt} are copyright The Qt Company Ltd. and others, and are used under the GNU LGPL
version 3. They are unchanged, and are ordinary files in python\\Lib\\site-packages\\PySide6 and shiboken6.
You may replace them with a compatible build of your own: close Reachloop and exchange those folders.
Their source is at https://download.qt.io/official_releases/ in the folders qt and QtForPython.
The third parties within Qt are listed at https://doc.qt.io/qt-6/licenses-used-in-qt.html.

"""


def gather_licences(folder: Path, site: Path, conda_packages: list[CondaPackage]) -> None:
    wheels = {wheel.name.lower().replace("_", "-"): wheel for wheel in distributions(path=[str(site)])}
    wheels["distlib"] = distribution("distlib")  # reachloop.exe is its launcher
    for name, wheel in wheels.items():
        _copy(_licences_of(name, wheel), folder / name)
    for package in conda_packages:
        found = Path(package["extracted_package_dir"], "info", "licenses").rglob("*")
        _copy([path for path in found if path.is_file()], folder / package["name"])
    _copy([NSIS_LICENCE] if NSIS_LICENCE.exists() else [], folder / "nsis")
    parts = [f"{name} {wheel.version}" for name, wheel in wheels.items()]
    parts += [f"{package['name']} {package['version']}" for package in conda_packages]
    text = INTRODUCTION.format(qt=wheels["shiboken6"].version) + "".join(f"{part}\n" for part in sorted(parts))
    (folder / "README.txt").write_text(text, encoding="utf-8", newline="\r\n")


def _licences_of(name: str, wheel: Distribution) -> list[Path]:
    if name.startswith(("pyside6", "shiboken6")):
        return QT_LICENCES  # their wheels hold only the notice for commercial licensees
    named = (file for file in wheel.files or () if LICENCE_FILE.search(str(file)))
    found = [Path(str(file.locate())) for file in named if file.suffix not in (".py", ".pyc", ".pyi")]
    return [path for path in found if path.is_file()]


def _copy(licences: list[Path], folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    licences = licences or list(KEPT_HERE.glob(f"{folder.name}.txt"))
    for number, path in enumerate(licences, 1):
        shutil.copyfile(path, folder / f"{number}-{path.name}{'' if path.suffix else '.txt'}")
    if not licences:
        missing = KEPT_HERE.relative_to(ROOT) / f"{folder.name}.txt"
        print(f"No licence came with {folder.name}: add {missing} before you distribute this.", file=sys.stderr)
