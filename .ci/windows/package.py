"""Builds dist/Reachloop-VERSION-setup.exe. `python run.py package` installs the tools, then runs this."""

import io
import shutil
import sys
import tomllib
import zipfile
from importlib.metadata import distributions
from importlib.resources import files
from pathlib import Path

from notices import gather_licences
from PIL import ImageQt
from PySide6.QtGui import QImage, QPainter
from PySide6.QtSvg import QSvgRenderer
from runtime import PYTHON_NAME, PYTHON_VERSION, ROOT, SITE, WORK, build_runtime, fetch_from_conda, install_wheels, run

HERE = Path(__file__).parent
STAGE = WORK / "stage"  # becomes the installation's folder
RUNTIME = STAGE / "python"

# Within site-packages: the libraries' own tests, and Qt's tools and Qt Quick.
UNUSED = ["**/tests", "**/*.lib", "PySide6/*.exe", "PySide6/*.pyi", "PySide6/opengl32sw.dll"]
UNUSED += [f"PySide6/*{part}*" for part in ("Designer", "Labs", "Lottie", "Qml", "qml", "Quick")]
UNUSED += [f"PySide6/{name}" for name in ("doc", "glue", "include", "metatypes", "resources", "typesystems")]
UNUSED += [f"PySide6/plugins/{name}" for name in ("designer", "qmltooling", "sqldrivers", "vectorimageformats")]
UNUSED += ["PySide6/plugins/*/qpdf.dll", "PySide6/plugins/*/qtvirtualkeyboardplugin.dll"]  # need parts we lack


def main() -> None:
    shutil.rmtree(STAGE, ignore_errors=True)
    print("Fetching Python for Windows and the pinned packages.", file=sys.stderr)
    conda_packages = build_runtime(RUNTIME, ["app"])
    version = install_reachloop()
    remove_unused()
    gather_licences(STAGE / "licences", RUNTIME / SITE, conda_packages)
    # With this file, Python ignores PYTHONPATH, the registry and the packages of any other Python on the computer.
    (RUNTIME / f"{PYTHON_NAME}._pth").write_text("Lib\nDLLs\nimport site\n")
    shutil.copy(HERE / "user_path.py", RUNTIME)
    write_commands(STAGE / "bin")
    write_icon(STAGE / "reachloop.ico")
    print("Compiling and compressing. This takes a minute or two.", file=sys.stderr)
    compile_bytecode()
    print(make_installer(version))


def install_reachloop() -> str:
    """From its wheel, so that it holds just what `pip install .` gives. Returns the version."""
    shutil.rmtree(wheels := WORK / "wheel", ignore_errors=True)
    offline = ["--quiet", "--disable-pip-version-check", "--no-deps", "--no-build-isolation", "--no-index"]
    run(sys.executable, "-m", "pip", "wheel", *offline, "--wheel-dir", wheels, ROOT)
    install_wheels(RUNTIME, [f"--find-links={wheels}", "--no-index", "--no-cache", "reachloop"])
    return next(iter(distributions(name="reachloop", path=[str(RUNTIME / SITE)]))).version


def remove_unused() -> None:
    for pattern in UNUSED:
        for path in list((RUNTIME / SITE).glob(pattern)):
            if path.is_dir():
                shutil.rmtree(path)
            else:
                path.unlink(missing_ok=True)


def write_commands(folder: Path) -> None:
    """As pip makes them: a launcher, the path of its Python, and a zipped script."""
    folder.mkdir()
    launcher = (files("distlib") / "t64.exe").read_bytes() + b"#!<launcher_dir>\\..\\python\\python.exe\r\n"
    for name, target in tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["scripts"].items():
        module, function = target.split(":")
        with zipfile.ZipFile(script := io.BytesIO(), "w") as archive:
            archive.writestr("__main__.py", f"from {module} import {function}\nraise SystemExit({function}())\n")
        (folder / f"{name}.exe").write_bytes(launcher + script.getvalue())


def write_icon(path: Path) -> None:
    picture = QImage(256, 256, QImage.Format.Format_ARGB32)
    picture.fill(0)
    with QPainter(picture) as painter:
        QSvgRenderer(str(ROOT / "assets" / "icons" / "reachloop.svg")).render(painter)
    icon = ImageQt.fromqimage(picture)
    icon.save(path, sizes=[(side, side) for side in (16, 20, 24, 32, 40, 48, 64, 256)])


def compile_bytecode() -> None:
    """Or the first visit would wait for it. It is checked by content, since installing may change a file's time."""
    python = fetch_from_conda("python-for-bytecode", [f"python={PYTHON_VERSION}"]) / "bin" / "python"
    options = ["-q", "--workers=0", "--invalidation-mode=checked-hash", "-s", str(STAGE)]
    run(python, "-I", "-W", "ignore", "-m", "compileall", *options, RUNTIME / "Lib")


def make_installer(version: str) -> Path:
    installer = ROOT / "dist" / f"Reachloop-{version}-setup.exe"
    installer.parent.mkdir(exist_ok=True)
    size = sum(path.stat().st_size for path in STAGE.rglob("*"))
    unfinished = WORK / installer.name
    values = {"VERSION": version, "STAGE": STAGE, "OUT": unfinished, "SIZE_KB": size // 1024}
    defines = (f"-D{name}={value}" for name, value in values.items())
    run("makensis", "-V2", "-WX", *defines, HERE / "reachloop.nsi", LC_ALL="C.UTF-8")
    return unfinished.replace(installer)


if __name__ == "__main__":
    main()
