"""How far a rate from a few trials can be trusted. Cheap to import."""

from math import comb, sqrt

Z_90 = 1.645


def likely_range(rate: float, n: int) -> tuple[float, float]:
    """Wilson's 90 % interval for a rate that was seen in `n` trials."""
    if n < 1:
        return 0.0, 1.0
    middle, spread = rate + Z_90**2 / (2 * n), Z_90 * sqrt(rate * (1 - rate) / n + (Z_90 / (2 * n)) ** 2)
    return max(0.0, (middle - spread) / (1 + Z_90**2 / n)), min(1.0, (middle + spread) / (1 + Z_90**2 / n))


def margin_error(hit_rate: float, n_attempts: int, mistake_rate: float, n_controls: int) -> float:
    """The standard error of hits less mistakes. One trial is added each way, so it is never 0 (Agresti and Caffo)."""
    variances = []
    for rate, n in ((hit_rate, n_attempts), (mistake_rate, n_controls)):
        softened = (rate * n + 1) / (n + 2)
        variances.append(softened * (1 - softened) / (n + 2))
    return sqrt(sum(variances))


def fires_too_often(n_fired: int, n_still_trials: int, aim: float) -> bool:
    """Whether so many still trials would fire less than one time in 20, if the device kept to its `aim`."""
    counts = range(n_fired, n_still_trials + 1)
    return sum(comb(n_still_trials, k) * aim**k * (1 - aim) ** (n_still_trials - k) for k in counts) < 0.05
