"""A running trial whose arms the test chooses."""

import pytest

from app.records.allocation import make_allocation
from app.records.clinical_trial import ClinicalTrial

PASSPHRASE = "a long passphrase, café"


def start_trial(store, arms):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("app.records.allocation.SCRYPT_COST", 4)
        patch.setattr("app.records.allocation.permuted_blocks", lambda *_: list(arms))
        allocation = make_allocation(len(arms), PASSPHRASE)
    (trial := ClinicalTrial(store.root)).start(allocation, PASSPHRASE)
    return trial
