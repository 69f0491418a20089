"""Confidence intervals for error rates."""


def binomial_interval(errors: int, frames: int, confidence: float = 0.95) -> tuple[float, float]:
    """The exact (Clopper-Pearson) two-sided interval."""
    from scipy.special import betaincinv

    tail = (1 - confidence) / 2
    low = betaincinv(errors, frames - errors + 1, tail) if errors else 0.0
    high = betaincinv(errors + 1, frames - errors, 1 - tail) if errors < frames else 1.0
    return float(low), float(high)
