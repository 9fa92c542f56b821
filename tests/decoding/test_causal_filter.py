import numpy as np
import pytest
from scipy.signal import sosfilt, sosfilt_zi

from decoding import filters


@pytest.mark.parametrize("kernel", [filters._kernel, None], ids=["kernel", "public"])
@pytest.mark.parametrize("order", ["C", "F"])
def test_chunks_give_exactly_what_scipy_gives_for_the_whole(monkeypatch, kernel, order):
    monkeypatch.setattr(filters, "_kernel", kernel)
    sos = filters.butterworth(500, 8, 30)
    signal = np.random.default_rng(0).normal(20_000, 10, (3, 400)).astype(np.float32, order=order)
    signal.flags.writeable = False
    expected, _ = sosfilt(sos, signal, zi=sosfilt_zi(sos)[:, None, :] * signal[None, :, :1])
    band_pass = filters.CausalFilter(sos)
    assert np.array_equal(np.hstack([band_pass(chunk) for chunk in np.split(signal, [1, 1, 7, 200], axis=1)]), expected)
    with pytest.raises(ValueError, match="shape"):
        band_pass(np.zeros((5, 10)))


@pytest.mark.parametrize("changed", [lambda sos, signal, state: None, lambda sos, signal: None, None])
def test_a_private_kernel_that_has_changed_is_not_used(monkeypatch, changed):
    monkeypatch.setattr("scipy.signal._sosfilt._sosfilt", changed, raising=False)
    assert filters._checked_kernel() is None
