"""The peer: a bare loop of MNE-LSL and pyRiemann, which neither records nor checks for artifacts."""

import os
from multiprocessing.connection import Connection
from pathlib import Path
from time import sleep

import numpy as np

from app.lsl import THIS_COMPUTER_ONLY
from benchmarks.load import SFREQ, heavy_block

STREAM = "peer-decoder"
STEP = SFREQ // 20
THINNING = 16  # 156 Hz is enough for the covariance of 8-30 Hz
MOTOR = [row + place for row in ("FC", "C", "CP") for place in "531z246"]


def confine_mne_lsl(folder: str) -> None:
    """It may load a copy of liblsl of its own, which must stay on this computer too."""
    settings = Path(folder, "lsl_api.cfg")
    settings.write_text(THIS_COMPUTER_ONLY)
    os.environ["LSLAPICFG"] = str(settings)


def run_peer(line: Connection, name: str, folder: str) -> None:
    confine_mne_lsl(folder)
    import mne_lsl
    from pyriemann.estimation import Covariances
    from pyriemann.tangentspace import TangentSpace
    from sklearn.linear_model import LogisticRegression
    from sklearn.pipeline import make_pipeline
    from threadpoolctl import threadpool_limits

    threadpool_limits(1)
    mne_lsl.set_log_level("ERROR")
    block = heavy_block()
    windows = np.stack(np.split(block.data[block.layout.rows(MOTOR), : 40 * SFREQ].astype(float), 40, axis=1))
    windows = windows[..., ::THINNING]
    decoder = make_pipeline(Covariances("oas"), TangentSpace(), LogisticRegression()).fit(windows, np.arange(40) % 2)
    outlet = mne_lsl.lsl.StreamOutlet(mne_lsl.lsl.StreamInfo(STREAM, "Decoder", 1, 20, "float64", STREAM))
    stream = mne_lsl.stream.StreamLSL(bufsize=1, name=name).connect(acquisition_delay=0.001, processing_flags=None)
    stream.pick(MOTOR).filter(8, 30, verbose="ERROR")
    line.send("ready")
    while not line.poll():
        while stream.n_new_samples < STEP:
            sleep(0.0002)
        data, stamps = stream.get_data(1.0)
        if (thinned := data[None, :, ::THINNING]).any():
            outlet.push_sample(decoder.predict_proba(thinned.astype(float))[0, 1:], float(stamps[-1]))
    line.send(None)
