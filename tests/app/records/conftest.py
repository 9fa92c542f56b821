import pytest

from app.records.store import Store
from tests.support.records import patient


@pytest.fixture
def store(tmp_path):
    store = Store(tmp_path / "患者" / "Müller, J")
    store.add(patient())
    return store
