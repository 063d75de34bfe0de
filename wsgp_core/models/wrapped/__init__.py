"""The paper's two models: the wrapped skew Gaussian process, and the wrapped Gaussian that has λ = 0."""
