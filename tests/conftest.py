import os

# Before numpy, Qt or LSL is loaded, here and in every child process.
os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", REACHLOOP_LSL_NETWORK="0", DENO_NO_UPDATE_CHECK="1")
os.environ["WAKEPY_FAKE_SUCCESS"] = "1"  # the desktop that runs the tests is left alone

import ctypes
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from tests.support import leaks

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=50, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

if sys.platform == "win32" and hasattr(ctypes.windll.ntdll, "wine_get_version"):
    vars(sys.modules["_winapi"]).pop("CopyFile2", None)  # Wine 8 aborts in it, and shutil can do without


def pytest_collection_modifyitems(items):
    """The longest tests start first, so that the others run beside them."""
    items.sort(key=lambda item: not item.get_closest_marker("timeout"))


@pytest.fixture(scope="session")
def real_data():
    """The folder of public recordings, which is not part of the project."""
    folder = Path(os.environ.get("REACHLOOP_TEST_DATA", Path(__file__).parents[2] / "shared" / "data"))
    if not (folder / "eegmmidb").is_dir():
        give_up = pytest.fail if os.environ.get("CI") else pytest.skip
        give_up(f"The public recordings are not in {folder}: name their folder in REACHLOOP_TEST_DATA.")
    return folder.resolve()


@pytest.fixture(autouse=True)
def leaves_nothing_running():
    before = leaks.running()
    yield
    if left := leaks.left_since(before):
        pytest.fail(f"The test left behind: {'; '.join(left)}.", pytrace=False)


@pytest.fixture(autouse=True)
def own_home(tmp_path_factory, monkeypatch):
    """Keep every test away from the user's own records and settings."""
    monkeypatch.setenv("REACHLOOP_HOME", str(tmp_path_factory.mktemp("home")))


@pytest.fixture(autouse=True)
def deep_folders(monkeypatch):
    """On Windows, pytest's own folders are deeper than we would let a user keep records."""
    monkeypatch.setattr("paradigms.file_problems._paths_are_limited", lambda: False)


@pytest.fixture(scope="session")
def qapp(qapp):
    from widgets.theme import apply_theme

    apply_theme(qapp)
    return qapp
