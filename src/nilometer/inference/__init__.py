"""The mean, the scale, and what follows from a likelihood, written once for every family of noise.

Everything here takes and gives plain values, and knows nothing of `Model` or `Fit`.
"""
