"""The model's skew noise, E = a (|X| − c) + b W, from which the teaching tabs simulate and predict."""

import math

MEAN_ABS = math.sqrt(2 / math.pi)  # c = E|X|


def weights(sigma2: float, skew: float) -> tuple[float, float]:
    """a and b."""
    b = math.sqrt(sigma2 / (1 + skew**2))
    return skew * b, b


def variance(sigma2: float, skew: float) -> float:
    """That of E. It is σ² only when λ = 0."""
    return sigma2 - (weights(sigma2, skew)[0] * MEAN_ABS) ** 2
