"""pyRiemann's standard pipelines, scored causally on our folds and intervals."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pyriemann.spatialfilters import CSP
from pyriemann.tangentspace import TangentSpace
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline

from decoding.blocks import Block
from decoding.decoders.training_set import every
from decoding.evaluation.intervals import CUED, Span
from decoding.features.covariance import covariances
from decoding.features.montage import SENSORIMOTOR, average_reference
from decoding.filters import CausalFilter, butterworth
from decoding.stepping import cut_frames


def _tangent_space(c: float) -> Any:
    strength = {"alpha": 1 / c} if "alpha" in LogisticRegression().get_params() else {"C": c}  # renamed in 1.10
    return make_pipeline(TangentSpace(), LogisticRegression(**strength, class_weight="balanced", max_iter=1000))


PEERS = {
    "CSP + LDA": lambda: make_pipeline(CSP(6), LinearDiscriminantAnalysis(priors=[0.5, 0.5])),
    "tangent space + logistic regression": lambda: _tangent_space(1.0),
    "tangent space, with C lowered to 0.1": lambda: _tangent_space(0.1),
}


def peer_accuracy(name: str, blocks: Sequence[Block]) -> float:
    """Leave one run out, on 1 s windows of the 21 sensorimotor channels at 8-30 Hz."""
    accuracies = []
    for test in blocks:
        trainer = [block for block in blocks if block is not test]
        rest, move = (
            np.concatenate([_windows(block, span, 0.25) for block in trainer]) for span in (CUED.rest, CUED.move)
        )
        peer = PEERS[name]().fit(np.concatenate([rest, move]), np.repeat([0, 1], [len(rest), len(move)]))
        false, true = (peer.predict(_windows(test, span, 0.05)).mean() for span in (CUED.rest, CUED.move))
        accuracies.append((true + 1 - false) / 2)
    return float(np.mean(accuracies))


def _windows(block: Block, span: Span, step_s: float) -> NDArray[Any]:
    sfreq = block.layout.sfreq
    referenced = average_reference(len(SENSORIMOTOR)) @ block.data[block.layout.rows(SENSORIMOTOR)]
    filtered = CausalFilter(butterworth(sfreq, 8, 30))(referenced)
    ends = np.round(sfreq * np.add.outer([trial.cue for trial in block.trials], every(step_s, *span))).astype(np.intp)
    return covariances(cut_frames(filtered, ends[ends <= filtered.shape[1]], round(sfreq)), shrinkage=0.01)
